"""What a month's review lists because it is not, or no longer, in the queue. Oldest first."""

from datetime import datetime

from django.db.models import Q, QuerySet

from monitoring.feeds.models import WITH_ITS_LIST, RefusedMessage
from monitoring.notams.findings import Finding, reconcile
from monitoring.notams.models import Notam
from navmon.accounts.models import Organisation
from navmon.records.models import QueueEntry
from navmon.records.models.notices import ANSWERED


def _closed_entries(
    organisation: Organisation, start: datetime, end: datetime
) -> QuerySet[QueueEntry]:
    closed = QueueEntry.objects.filter(
        organisation=organisation, closed_at__gte=start, closed_at__lt=end
    )
    return closed.select_related("closed_by").order_by("closed_at", "pk")


def ended_by_themselves(
    organisation: Organisation, start: datetime, end: datetime
) -> QuerySet[QueueEntry]:
    """One signal ends a month's silence, and one check an overdue one, before anybody may look."""
    ended = _closed_entries(organisation, start, end).filter(closed_by=None)
    return ended.exclude(matter__in=ANSWERED)


def acknowledged(
    organisation: Organisation, start: datetime, end: datetime
) -> QuerySet[QueueEntry]:
    """One regulator's acknowledgement takes an entry out of every other regulator's queue."""
    return _closed_entries(organisation, start, end).exclude(closed_by=None)


def refused_messages(
    organisation: Organisation, start: datetime, end: datetime
) -> QuerySet[RefusedMessage]:
    """The faulty messages that were logged, accepted on a retry, or only noted.

    navmon cannot tell what a field that it refused meant, so a person compares it with the log.
    """
    unplaced = Q(facility=None, organisation_ids=[organisation.pk])
    faulty = _faulty_messages(start, end).filter(Q(facility__organisation=organisation) | unplaced)
    return faulty.select_related("facility", "sender", "closed_by").order_by("closed_at", "pk")


def count_shared_messages(organisation: Organisation, start: datetime, end: datetime) -> int:
    """The others, which may be about another organisation's facility and so are not shown."""
    unplaced = _faulty_messages(start, end).filter(facility=None, organisation_ids__len__gt=1)
    return unplaced.filter(organisation_ids__contains=[organisation.pk]).count()


def _faulty_messages(start: datetime, end: datetime) -> QuerySet[RefusedMessage]:
    states = RefusedMessage.State
    closed = RefusedMessage.objects.filter(
        state__in=(states.LOGGED, states.ACCEPTED, states.NOTED),
        closed_at__gte=start,
        closed_at__lt=end,
    )
    return closed.exclude(state=states.ACCEPTED, errors=WITH_ITS_LIST)


def notam_findings(organisation: Organisation, start: datetime, end: datetime) -> list[Finding]:
    """The unexplained ones that reach into the period. Those without a facility come last."""
    compared = reconcile(Notam.objects.filter(organisation=organisation))
    findings = [*(each for each in compared.findings if each.facility), *compared.unserved]
    during = [each for each in findings if each.start < end and each.end >= start]
    unexplained = [each for each in during if each.explanation is None]
    return sorted(unexplained, key=lambda each: (each.facility is None, each.start))
