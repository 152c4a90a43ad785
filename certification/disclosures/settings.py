"""Discloses the settings that decide when a facility has a breach or a concern."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from django.db.models import Case, F, Q, QuerySet, When
from django.urls import reverse

from certification.certificates.cautions import replaces
from certification.disclosures.kinds import Disclosure, DisclosureKind
from navmon import clock
from navmon.accounts.history import Change
from navmon.records.models import Facility
from navmon.records.names import indicator_of
from navmon.stats.estimator import WINDOWS
from navmon.web import wording


class _Setting(NamedTuple):
    name: str
    kind: DisclosureKind
    default: int | None = None


# The settings of a facility that decide when it has a breach or a concern, by column.
_SETTINGS = {
    "window": _Setting("window", DisclosureKind.WINDOW_CHANGED, WINDOWS[0]),
    "target_mtbo_hours": _Setting("target", DisclosureKind.TARGET_CHANGED),
    "mtbf_alert_hours": _Setting("MTBF alert level", DisclosureKind.MTBF_LEVEL_CHANGED),
}


def _setting_text(column: str, value: float | None) -> str:
    if column == "window":
        return f"{value} intervals"
    return "the default" if value is None else wording.hours(value)


def _about_settings(kind: DisclosureKind, change: Change, text: str) -> Disclosure:
    code = change.after["code"]
    text += f" Reason: {change.reason}" if change.reason else ""
    path = reverse("facility-history", args=[code])
    return Disclosure(kind, change.at, code, change.username, text, path)


def of_first_settings(changes: QuerySet[Change]) -> Iterator[Disclosure]:
    """A setting that is generous from the start is never a change, so it is not in the queue."""
    # A row from before a column was added does not have it.
    with_own = Q()
    for column, setting in _SETTINGS.items():
        with_own |= Q(after__has_key=column) & ~Q(after__contains={column: setting.default})
    for change in changes.filter(with_own, before__isnull=True).order_by("pk"):
        own = [
            f"{setting.name} {_setting_text(column, change.after[column])}"
            for column, setting in _SETTINGS.items()
            if change.after.get(column) != setting.default
        ]
        text = f"It was entered with settings of its own: {', '.join(own)}."
        yield _about_settings(DisclosureKind.FIRST_SETTINGS, change, text)


def of_retired_units(changes: QuerySet[Change]) -> Iterator[Disclosure]:
    """A successor's certificate names the unit that it replaces only if that was entered first."""
    entered = changes.filter(before__isnull=True).exclude(after__contains={"retired_at": None})
    for change in entered.order_by("pk"):
        retired_at = clock.readable(datetime.fromisoformat(change.after["retired_at"]))
        place = f"{change.after['airport']} {change.after['runway']}".strip() or "no airport"
        text = f"It was entered as retired from {retired_at}, at {place}."
        yield _about_settings(DisclosureKind.FIRST_SETTINGS, change, text)


def of_overlaps(entered: QuerySet[Facility]) -> Iterator[Disclosure]:
    """A new unit may claim hours in which a retired one served its runway."""
    retired = defaultdict(list)
    for unit in Facility.objects.filter(
        organisation__in=entered.values("organisation"), retired_at__isnull=False
    ).order_by("pk"):
        retired[unit.organisation_id, unit.subsystem, indicator_of(unit.airport)].append(unit)
    for facility in entered.exclude(airport="").order_by("pk") if retired else ():
        place = facility.organisation_id, facility.subsystem, indicator_of(facility.airport)
        for unit in retired[place]:
            if replaces(facility, unit) and facility.service_start < (
                unit.retired_at or clock.EARLIEST
            ):
                yield Disclosure(
                    DisclosureKind.FIRST_SETTINGS,
                    facility.created_at,
                    facility.code,
                    facility.history().values_list("username", flat=True).last() or "",
                    f"Its hours count from {clock.readable(facility.service_start)}, before {unit} "
                    "was retired from the same runway.",
                    facility.get_absolute_url(),
                )


def of_category_changes(changes: QuerySet[Change]) -> Iterator[Disclosure]:
    """A certificate for a lower category lowers the alert level, as a decision does."""
    changed = changes.filter(before__isnull=False).exclude(before__category=F("after__category"))
    for change in changed.order_by("pk"):
        before, after = (
            (each or {})["category"] or "none" for each in (change.before, change.after)
        )
        text = f"The category changed from {before} to {after}."
        yield _about_settings(DisclosureKind.CATEGORY_CHANGED, change, text)


def of_setting_changes(changes: QuerySet[Change]) -> Iterator[Disclosure]:
    unchanged = {f"before__{column}": F(f"after__{column}") for column in _SETTINGS}
    # Not `exclude`, which would also leave out the rows from before a column was added.
    updates = changes.filter(before__isnull=False).annotate(
        unchanged=Case(When(Q(**unchanged), then=True), default=False)
    )
    for change in updates.filter(unchanged=False).order_by("pk"):
        assert change.before is not None
        for column, before, after in change.differences:
            if column not in _SETTINGS:
                continue
            name, kind, _ = _SETTINGS[column]
            was = before if column == "window" else _setting_text(column, before)
            text = f"The {name} changed from {was} to {_setting_text(column, after)}"
            category = change.after["category"]
            if kind == DisclosureKind.TARGET_CHANGED and change.before["category"] != category:
                text += f", with the category {category}"
            yield _about_settings(kind, change, f"{text}.")
