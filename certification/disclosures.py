"""The acts that reviews and dossiers list: a regulator's own, and the settings that they certify.

navmon shows them, and blocks none.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from functools import partial
from typing import NamedTuple

from django.contrib.postgres.fields import ArrayField
from django.db.models import Case, Exists, F, Func, OuterRef, Q, QuerySet, TextField, When
from django.db.models.functions import Cast
from django.urls import reverse

from certification.certificates.models import Item, Route
from certification.integrity.models import POPULATION, AnalysisVersion
from certification.models import Certificate, Decision, Evidence, Modification, SequentialTest
from navmon import clock
from navmon.accounts.history import Change
from navmon.accounts.models import Organisation
from navmon.records.models import Disregard, Facility, QueueEntry
from navmon.stats.estimator import WINDOWS
from navmon.web import wording

# After this long, an act was entered when its results could already be known.
_LATE = timedelta(days=1)


class DisclosureKind(StrEnum):
    CAUTION = "caution"
    OBSERVED_RECORD = "observed_record"
    EXISTING_ROUTE = "existing_route"
    TEST_ENTERED_LATE = "test_entered_late"
    DECISION = "decision"
    DISREGARD = "disregard"
    MODIFICATION = "modification"
    ANALYSIS = "analysis"
    EVIDENCE = "evidence"
    EXPLANATION = "explanation"
    VERIFICATION = "verification"
    FIRST_SETTINGS = "first_settings"
    CATEGORY_CHANGED = "category_changed"
    WINDOW_CHANGED = "window_changed"
    TARGET_CHANGED = "target_changed"
    MTBF_LEVEL_CHANGED = "mtbf_level_changed"
    OWN_ACKNOWLEDGEMENT = "own_acknowledgement"


@dataclass(frozen=True)
class Disclosure:
    kind: DisclosureKind
    at: datetime  # when the act was recorded
    facility: str | None  # its code. None if the act is about a class, a type or the organisation
    username: str
    text: str
    path: str  # the page that shows it
    certificate: int | None = None  # the id, for a caution


def recorded_in(field: str, start: datetime | None, end: datetime | None) -> Q:
    bounds = {f"{field}__gte": start, f"{field}__lt": end}
    return Q(**{lookup: moment for lookup, moment in bounds.items() if moment is not None})


def disclosures_of(
    subject: Facility | Organisation, start: datetime | None = None, end: datetime | None = None
) -> list[Disclosure]:
    """The disclosures recorded in [start, end), oldest first, in a fixed number of queries.

    An act belongs to the period in which it was recorded. So a certificate with an earlier date
    cannot land in a month that has been reviewed already. The caller checks who may see `subject`.
    """
    if isinstance(subject, Facility):
        facilities = Facility.objects.filter(pk=subject.pk)
        entries = QueueEntry.objects.filter(facility=subject)
        modified = Q(organisation=subject.organisation_id, equipment_type=subject.equipment_type_id)
        analysed = Q(**{name: getattr(subject, name) for name in POPULATION})
    else:
        facilities = Facility.objects.filter(organisation=subject)
        entries = QueueEntry.objects.filter(organisation=subject)
        modified = analysed = Q(organisation=subject)

    during = partial(recorded_in, start=start, end=end)
    certificates = Certificate.objects.filter(during("created_at"), facility__in=facilities)
    tests = SequentialTest.objects.filter(
        during("created_at"), participants__facility__in=facilities
    )
    changes = Change.objects.filter(
        during("at"), table=Facility._meta.db_table, object_id__in=facilities
    )
    found = [
        *_first_settings(changes),
        *_late_tests(tests),
        *_cautions(certificates),
        *_observed_records(certificates),
        *_existing_after_entry(certificates),
        *_disregards(Disregard.objects.filter(during("decided_at"), facility__in=facilities)),
        *_modifications(Modification.objects.filter(during("decided_at"), modified)),
        *_analyses(AnalysisVersion.objects.filter(analysed), during("at")),
        *_evidence(Evidence.objects.filter(during("accepted_at"), facility__in=facilities)),
        *_decisions(Decision.objects.filter(during("created_at"), facility__in=facilities)),
        *_category_changes(changes),
        *_setting_changes(changes),
        *_own_acknowledgements(entries.filter(during("closed_at"))),
    ]
    return sorted(found, key=lambda each: clock.seconds(each.at))


def _cautions(certificates: QuerySet[Certificate]) -> Iterator[Disclosure]:
    cautioned = certificates.filter(basis__cautions__0__isnull=False)
    for each in cautioned.select_related("facility", "issued_by").order_by("pk"):
        name = f"{each} (void)" if each.voided else str(each)
        for caution in each.cautions:
            yield Disclosure(
                DisclosureKind.CAUTION,
                each.created_at,
                each.facility.code,
                each.issued_by.username,
                f"{name}: {caution}",
                each.get_absolute_url(),
                each.pk,
            )


def _observed_records(certificates: QuerySet[Certificate]) -> Iterator[Disclosure]:
    """An `existing` certificate starts the estimate from figures that navmon cannot check."""
    observed = certificates.filter(route=Route.EXISTING, observed_hours__isnull=False, voided=False)
    for each in observed.select_related("facility", "issued_by").order_by("pk"):
        yield Disclosure(
            DisclosureKind.OBSERVED_RECORD,
            each.created_at,
            each.facility.code,
            each.issued_by.username,
            f"{each} starts the estimate at {wording.hours(each.initial_mtbo_hours)}, from a "
            f"stated record of {wording.count(each.observed_outages or 0, 'outage')} in "
            f"{wording.hours(each.observed_hours)}.",
            each.get_absolute_url(),
        )


def _existing_after_entry(certificates: QuerySet[Certificate]) -> Iterator[Disclosure]:
    """The route is for a system that was certified before navmon, and has no conditions."""
    later = certificates.filter(
        route=Route.EXISTING, issued_at__gt=F("facility__created_at"), voided=False
    )
    for each in later.select_related("facility", "issued_by").order_by("pk"):
        yield Disclosure(
            DisclosureKind.EXISTING_ROUTE,
            each.created_at,
            each.facility.code,
            each.issued_by.username,
            f"{each} rests on no test, though it is dated after the facility was entered.",
            each.get_absolute_url(),
        )


def _disregards(disregards: QuerySet[Disregard]) -> Iterator[Disclosure]:
    """A proposal that is approved at once has left the queue before anybody else saw it."""
    approved = disregards.filter(state=Disregard.State.APPROVED)
    for each in approved.select_related("facility", "event", "decided_by").order_by("pk"):
        assert each.decided_at and each.decided_by
        yield Disclosure(
            DisclosureKind.DISREGARD,
            each.decided_at,
            each.facility.code,
            each.decided_by.username,
            f"The outage of {clock.readable(each.event.start)} is disregarded, for a cure by "
            f"{each.ground}. Reason: {each.reason}",
            each.event.get_absolute_url(),
        )


def _modifications(modifications: QuerySet[Modification]) -> Iterator[Disclosure]:
    decided = modifications.exclude(decided_by=None)
    for each in decided.select_related("equipment_type", "decided_by").order_by("pk"):
        assert each.decided_at and each.decided_by
        text = f"The modification {each} of {each.equipment_type} was {each.state}."
        if each.outcome:
            text += f" Once fitted, it needs: {each.get_outcome_display().lower()}."
        yield Disclosure(
            DisclosureKind.MODIFICATION,
            each.decided_at,
            None,
            each.decided_by.username,
            text + (f" Reason: {each.reason}" if each.reason else ""),
            each.get_absolute_url(),
        )


def _analyses(versions: QuerySet[AnalysisVersion], period: Q) -> Iterator[Disclosure]:
    """A rejection too, because no risk is computed without an accepted analysis."""
    answers = Change.objects.filter(
        period,
        table=AnalysisVersion._meta.db_table,
        object_id__in=versions,
        before__state="proposed",
        after__state__in=["accepted", "rejected"],
    ).order_by("pk")
    named = versions.select_related("equipment_type").defer("document")
    by_id = named.in_bulk([each.object_id for each in answers])
    for each in answers:
        version = by_id[each.object_id]
        yield Disclosure(
            DisclosureKind.ANALYSIS,
            each.at,
            None,
            each.username,
            f"The integrity analysis {version} was {each.after['state']}. Reason: {each.reason}",
            version.get_absolute_url(),
        )


def _evidence(evidence: QuerySet[Evidence]) -> Iterator[Disclosure]:
    """One for what a regulator accepts for a facility in a day, so that it buries nothing."""
    accepted = evidence.exclude(accepted_by=None).select_related("facility", "accepted_by")
    groups = defaultdict(list)
    for each in accepted.order_by("pk"):
        assert each.accepted_at and each.accepted_by
        is_own = each.submitted_by_id == each.accepted_by_id
        groups[each.facility, each.accepted_by, each.accepted_at.date(), is_own].append(each)
    for (facility, regulator, _, is_own), documents in groups.items():
        who = " by the person who entered it" if is_own else ""
        yield Disclosure(
            DisclosureKind.EVIDENCE,
            max(each.accepted_at for each in documents if each.accepted_at),
            facility.code,
            regulator.username,
            f"Evidence was accepted{who}: {'; '.join(map(_document, documents))}.",
            reverse("facility-certification", args=[facility.code]) + "#evidence",
        )


def _document(evidence: Evidence) -> str:
    """An outside test opens the fast track, so it is named in full."""
    item = evidence.get_item_display()
    if evidence.item != Item.OUTSIDE_TEST:
        return item
    return f"{item} ({evidence.reference}{', with a discordant member' * evidence.discordant})"


def _days_between(dated: datetime, recorded: datetime) -> str:
    return wording.count((recorded - dated).days, "day")


def _late_tests(tests: QuerySet[SequentialTest]) -> Iterator[Disclosure]:
    late = tests.filter(started_at__lt=F("created_at") - _LATE).distinct()
    for each in late.select_related("facility", "facility_class", "started_by").order_by("pk"):
        subject = each.facility or f"the class {each.facility_class}"
        yield Disclosure(
            DisclosureKind.TEST_ENTERED_LATE,
            each.created_at,
            each.facility.code if each.facility else None,
            each.started_by.username,
            f"{each}, of {subject}, counts from {clock.readable(each.started_at)}. It was entered "
            f"{_days_between(each.started_at, each.created_at)} later, when that record was known.",
            each.get_absolute_url(),
        )


def _decisions(decisions: QuerySet[Decision]) -> Iterator[Disclosure]:
    """All of them, because a lower category at the right time keeps an alert from opening."""
    for each in decisions.select_related("facility", "decided_by").order_by("pk"):
        text = f"{each}, from {clock.readable(each.effective_at)}."
        if each.effective_at < each.created_at - _LATE:
            text += f" It was entered {_days_between(each.effective_at, each.created_at)} later."
        yield Disclosure(
            DisclosureKind.DECISION,
            each.created_at,
            each.facility.code,
            each.decided_by.username,
            f"{text} Reason: {each.reason}",
            each.facility.get_absolute_url(),
        )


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


def _first_settings(changes: QuerySet[Change]) -> Iterator[Disclosure]:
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


def _category_changes(changes: QuerySet[Change]) -> Iterator[Disclosure]:
    """A certificate for a lower category lowers the alert level, as a decision does."""
    changed = changes.filter(before__isnull=False).exclude(before__category=F("after__category"))
    for change in changed.order_by("pk"):
        before, after = (
            (each or {})["category"] or "none" for each in (change.before, change.after)
        )
        text = f"The category changed from {before} to {after}."
        yield _about_settings(DisclosureKind.CATEGORY_CHANGED, change, text)


def _setting_changes(changes: QuerySet[Change]) -> Iterator[Disclosure]:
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


def _acknowledged_by_an_author(entries: QuerySet[QueueEntry]) -> QuerySet[QueueEntry]:
    """An entry from a release without `authors` has its author in the history."""
    raised = Change.objects.filter(
        table=QueueEntry._meta.db_table,
        object_id=OuterRef("pk"),
        before__isnull=True,
        username=OuterRef("closed_by__username"),
    )
    closer = Func(
        Cast("closed_by__username", TextField()),
        template="ARRAY[%(expressions)s]",
        output_field=ArrayField(TextField()),
    )
    return entries.filter(Q(authors__contains=closer) | Q(Exists(raised), authors=[]))


def _own_acknowledgements(entries: QuerySet[QueueEntry]) -> Iterator[Disclosure]:
    own = _acknowledged_by_an_author(entries.filter(closed_by__isnull=False))
    for entry in own.select_related("facility", "closed_by").order_by("pk"):
        assert entry.closed_at and entry.closed_by
        yield Disclosure(
            DisclosureKind.OWN_ACKNOWLEDGEMENT,
            entry.closed_at,
            entry.facility.code if entry.facility else None,
            entry.closed_by.username,
            f"The queue entry “{entry.title}” was acknowledged by its own author.",
            entry.path,
        )
