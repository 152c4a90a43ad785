"""A regulator's own acts that reviews and dossiers list. navmon shows them, and blocks none."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from django.contrib.postgres.fields import ArrayField
from django.db.models import Exists, F, Func, OuterRef, Q, QuerySet, TextField
from django.db.models.functions import Cast
from django.urls import reverse

from certification.models import Certificate
from navmon import clock
from navmon.accounts.history import Change
from navmon.accounts.models import Organisation
from navmon.records.models import Facility, QueueEntry
from navmon.web import wording


class DisclosureKind(StrEnum):
    CAUTION = "caution"
    WINDOW_CHANGED = "window_changed"
    TARGET_CHANGED = "target_changed"
    OWN_ACKNOWLEDGEMENT = "own_acknowledgement"


@dataclass(frozen=True)
class Disclosure:
    kind: DisclosureKind
    at: datetime  # when the act was recorded
    facility: str | None  # its code. A queue entry may be about the whole organisation.
    username: str
    text: str
    path: str  # the page that shows it
    certificate: int | None = None  # the id, for a caution


def disclosures_of(
    subject: Facility | Organisation, start: datetime | None = None, end: datetime | None = None
) -> list[Disclosure]:
    """The disclosures recorded in [start, end), oldest first, in three queries.

    An act belongs to the period in which it was recorded. So a certificate with an earlier date
    cannot land in a month that has been reviewed already. The caller checks who may see `subject`.
    """
    if isinstance(subject, Facility):
        facilities = Facility.objects.filter(pk=subject.pk)
        entries = QueueEntry.objects.filter(facility=subject)
    else:
        facilities = Facility.objects.filter(organisation=subject)
        entries = QueueEntry.objects.filter(organisation=subject)

    def during(field: str) -> Q:
        bounds = {f"{field}__gte": start, f"{field}__lt": end}
        return Q(**{lookup: moment for lookup, moment in bounds.items() if moment is not None})

    found = [
        *_cautions(Certificate.objects.filter(during("created_at"), facility__in=facilities)),
        *_setting_changes(Change.objects.filter(during("at"), object_id__in=facilities)),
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


def _target(hours: float | None) -> str:
    return "the default" if hours is None else wording.hours(hours)


def _setting_changes(changes: QuerySet[Change]) -> Iterator[Disclosure]:
    updates = changes.filter(table=Facility._meta.db_table, before__isnull=False).exclude(
        before__window=F("after__window"), before__target_mtbo_hours=F("after__target_mtbo_hours")
    )
    for change in updates.order_by("pk"):
        code = change.after["code"]
        for name, before, after in change.differences:
            if name == "window":
                kind = DisclosureKind.WINDOW_CHANGED
                text = f"The window changed from {before} to {after} intervals."
            elif name == "target_mtbo_hours":
                kind = DisclosureKind.TARGET_CHANGED
                text = f"The target changed from {_target(before)} to {_target(after)}"
                recategorised = (
                    change.before and change.before["category"] != change.after["category"]
                )
                text += f", with the category {change.after['category']}." if recategorised else "."
            else:
                continue
            text += f" Reason: {change.reason}" if change.reason else ""
            path = reverse("facility-history", args=[code])
            yield Disclosure(kind, change.at, code, change.username, text, path)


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
