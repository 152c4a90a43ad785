"""Finds what time alone changes: a feed that goes silent, maintenance that goes on, a wrong share.

Each function skips a facility that is locked, and finds it again at the next run.
"""

from collections.abc import Collection
from datetime import timedelta

from django.db.models import F, Q, QuerySet

from monitoring.feeds import notices
from monitoring.feeds.derived import Derived
from monitoring.feeds.models import Derivation, Feed
from monitoring.feeds.runs import ObservedShare, observed_shares
from monitoring.feeds.selectors import silent_facilities
from monitoring.feeds.services.derivation import derive_between
from navmon import clock
from navmon.accounts.access import MONITOR, Actor
from navmon.accounts.history import recording
from navmon.records.models import Facility, QueueEntry
from navmon.records.models.notices import QueueEntryKind, Topic
from navmon.records.notices import announce, mirror_entries, raise_entries
from navmon.records.recompute import request_recompute

SHARE_TOLERANCE = 0.1
SHORTEST_SHARE_DAYS = 30
LONGEST_INTERLOCKED = timedelta(days=7)
_MOST_SHARES_A_RUN = 200


def lock_if_free(facility_ids: Collection[int]) -> list[Facility]:
    chosen = Facility.objects.filter(pk__in=facility_ids).order_by("pk")
    return list(chosen.select_for_update(no_key=True, skip_locked=True))


def _ids(rows: QuerySet[Facility] | QuerySet[Feed]) -> set[int]:
    return set(rows.values_list("pk", flat=True))


def watch_silence() -> None:
    reported = Feed.objects.filter(silence_reported=True)
    suspected = _ids(silent_facilities()) ^ _ids(reported)
    if not suspected:
        return
    with recording(MONITOR, "A feed went silent"):
        locked = {facility.pk: facility for facility in lock_if_free(suspected)}
        # Read again under the locks, since a signal may have come meanwhile.
        silent = dict(silent_facilities().filter(pk__in=locked).values_list("pk", "feed__last_at"))
        known = _ids(reported.filter(pk__in=locked))
        begun, ended = silent.keys() - known, known - silent.keys()
        Feed.objects.bulk_create([Feed(facility_id=key) for key in begun], ignore_conflicts=True)
        Feed.objects.filter(pk__in=begun).update(silence_reported=True)
        # No signal ended these: a person changed the facility. So their entries stay to be seen.
        Feed.objects.filter(pk__in=ended).update(silence_reported=False)
        found = [notices.silence(locked[key], silent[key]) for key in sorted(begun)]
        raise_entries(QueueEntryKind.FEED_SILENT, found)
        announce(Topic.FEED_SILENT, found)
        request_recompute(begun | ended)


def watch_interlocked() -> None:
    """Without a short feed period, nothing else notices a facility that is left interlocked."""
    now, kind = clock.now(), QueueEntryKind.FEED_SILENT
    left = Feed.objects.select_related("facility").filter(
        Q(facility__retired_at=None) | Q(facility__retired_at__gt=now),
        ~Q(facility__feed_period_minutes__lte=LONGEST_INTERLOCKED // timedelta(minutes=1)),
        state="interlocked",
        last_at__lt=now - LONGEST_INTERLOCKED,
    )
    found = [notices.left_interlocked(each.facility, each.last_at) for each in left if each.last_at]
    raised = QueueEntry.objects.filter(matter=kind, key__in=[each.key for each in found])
    known = set(raised.values_list("key", flat=True))
    if new := [each for each in found if each.key not in known]:
        with recording(MONITOR, "A facility was left interlocked"):
            raise_entries(kind, new)


def end_silences(facility_ids: Collection[int]) -> None:
    """Their signals have come again. The caller holds their locks."""
    if facility_ids:
        Feed.objects.filter(pk__in=facility_ids).update(silence_reported=False)
        entries = QueueEntry.objects.filter(matter=QueueEntryKind.FEED_SILENT, closed_at=None)
        entries.filter(facility__in=facility_ids).update(closed_at=clock.now())
        request_recompute(facility_ids)


def _contradicted() -> QuerySet[Derivation]:
    """Breaks that go on in the signals, though a person has ended or voided their event."""
    overruled = Q(event__voided=True) | Q(event__end__lt=F("facility__feed__last_at"))
    going_on = Derivation.objects.filter(overruled, end=None, voided=False)
    return going_on.exclude(kind="failure", event__non_redundant=False)  # no test period follows


def watch_open_breaks() -> None:
    if suspected := set(_contradicted().values_list("facility", flat=True)):
        with recording(MONITOR, "Compared events with their signals"):
            report_open_breaks([facility.pk for facility in lock_if_free(suspected)])


def report_open_breaks(facility_ids: Collection[int]) -> None:
    """The caller holds their locks."""
    own = _contradicted().filter(facility__in=facility_ids)
    for each in own.select_related("facility", "event"):
        notices.report_disputes(each.facility, [(each.event, Derived.of(each))])


def watch_maintenance() -> None:
    """Maintenance becomes a withdrawal when it outlasts its schedule, and unusual after a day."""
    for key in _ids(Feed.objects.filter(in_maintenance=True)):
        system = Actor.system()
        with recording(system, "Derived from signals, as maintenance goes on"):
            for facility in lock_if_free([key]):
                derive_between(system, facility, clock.LATEST, clock.LATEST)


def watch_shares() -> None:
    """Compares each radiating share with the signals, when either changes and once a day."""
    due = Feed.objects.exclude(last_at=None).filter(
        Q(share_checked_until=None)
        | Q(last_at__gt=F("share_checked_until") + timedelta(days=1))
        | ~Q(share_checked=F("facility__radiating_share"))
    )
    for key in _ids(due.order_by("?")[:_MOST_SHARES_A_RUN]):
        with recording(MONITOR, "Compared the radiating share with the signals"):
            for facility in lock_if_free([key]):
                _compare_share(facility)


def _compare_share(facility: Facility) -> None:
    """Past months count too: signals can come late, and the share applies to all hours."""

    def difference(observed: ObservedShare) -> float:
        return round(abs(observed.share - facility.radiating_share), 9)

    long_enough = (each for each in observed_shares(facility) if each.days >= SHORTEST_SHARE_DAYS)
    worst, found = max(long_enough, key=difference, default=None), []
    if worst and difference(worst) > SHARE_TOLERANCE:
        found.append(notices.differing_share(facility, worst))
    mirror_entries(QueueEntryKind.RADIATING_SHARE, found, facility=facility)
    Feed.objects.filter(pk=facility.pk).update(
        share_checked=facility.radiating_share, share_checked_until=F("last_at")
    )
