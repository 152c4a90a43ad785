"""Discloses the queue entries that their own author acknowledged."""

from collections.abc import Iterator

from django.contrib.postgres.fields import ArrayField
from django.db.models import Exists, Func, OuterRef, Q, QuerySet, TextField
from django.db.models.functions import Cast

from certification.disclosures.kinds import Disclosure, DisclosureKind
from navmon.accounts.history import Change
from navmon.records.models import QueueEntry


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


def of_own_acknowledgements(entries: QuerySet[QueueEntry]) -> Iterator[Disclosure]:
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
