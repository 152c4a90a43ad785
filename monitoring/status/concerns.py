"""Finds a facility's concerns: what its `state`, which is about the MTBO alone, does not show.

Stored and computed statuses both use `find_concerns`. Its queries do not grow with the number of
facilities.
"""

from collections.abc import Collection, Iterable, Mapping
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import Q

from certification.integrity.many_facilities import assess_many
from certification.integrity.models import IntegrityStatus
from certification.repairs.duties import due_for_recertification, on_test_after_repair
from certification.repairs.models import RECOMMENDED_TEST_PERIOD
from certification.snapshots import load_snapshots
from monitoring.exchange.models import SetAsideRow
from monitoring.feeds.selectors import with_waiting_messages
from monitoring.reviews.confirmations import lapsed_logs
from monitoring.status.concern_texts import CONCERNS
from monitoring.status.silent_feeds import silent_feeds
from navmon import clock
from navmon.records.models import Event, Facility
from navmon.sql_arrays import among
from navmon.stats.approvals import FacilityRecord
from navmon.stats.concerns import JoinedLogs, is_mtbf_low, last_failures
from navmon.stats.levels import rank
from navmon.stats.monitor import Assessment, assess_all

Found = dict[str, Iterable[int]]  # by code, the ids of the facilities that have the concern


def concerns_of(
    facility_ids: Collection[int], as_of: datetime | None = None
) -> dict[int, list[str]]:
    """By facility id, computed from the records. By default as of now."""
    as_of = as_of or clock.now()
    records = {key: each.record for key, each in load_snapshots(facility_ids).items()}
    assessments = assess_all(list(records.values()), clock.seconds(as_of))
    return find_concerns(records, dict(zip(records, assessments, strict=True)), as_of)


def find_concerns(
    records: Mapping[int, FacilityRecord],
    assessments: Mapping[int, Assessment],
    as_of: datetime,
    *,
    integrity_is_stored: bool = False,
) -> dict[int, list[str]]:
    """`concerns_of` for a caller that has loaded and assessed the facilities, by id.

    The recompute has just stored their integrity, and says so to spare evaluating it again.
    """
    instant = clock.seconds(as_of)
    # A facility that is retired, or not yet in service, guides no aircraft. Only doubts about
    # its log remain.
    working = {
        key: record
        for key, record in records.items()
        if record.service.start <= instant < record.service.end
    }
    found = _doubts_about_the_log(records, as_of)
    found |= _stored_integrity(records) if integrity_is_stored else _integrity(records, as_of)
    if working:
        found |= _from_the_log(working, assessments, as_of)
        found["recertification_due"] = due_for_recertification(working, as_of)
        found["feed_silent"] = silent_feeds(working, as_of)

    concerns: dict[int, list[str]] = {key: [] for key in records}
    for code in CONCERNS:
        for key in set(found.get(code, ())):
            concerns[key].append(code)
    return concerns


def _integrity(records: Mapping[int, FacilityRecord], as_of: datetime) -> Found:
    assessed = assess_many(records, as_of).items()
    return {
        "integrity_over_limit": [key for key, each in assessed if each.over_limit],
        "check_overdue": [key for key, each in assessed if each.overdue],
    }


def _stored_integrity(facility_ids: Collection[int]) -> Found:
    wrong = IntegrityStatus.objects.filter(
        Q(over_limit=True) | Q(overdue_checks__gt=0), pk__in=among(facility_ids)
    )
    rows = list(wrong.values_list("pk", "over_limit", "overdue_checks"))
    return {
        "integrity_over_limit": [key for key, over_limit, _ in rows if over_limit],
        "check_overdue": [key for key, _, overdue in rows if overdue],
    }


def _from_the_log(
    records: Mapping[int, FacilityRecord], assessments: Mapping[int, Assessment], as_of: datetime
) -> Found:
    ids, assessed = list(records), [assessments[key] for key in records]
    logs = JoinedLogs.of([record.log for record in records.values()])
    too_early = as_of - timedelta(hours=settings.NAVMON_OPEN_EVENT_HOURS)
    long_open = logs.with_fault(clock.seconds(too_early), clock.seconds(as_of))
    return {
        "one_outage_from_alert": [
            key
            for key, each in zip(ids, assessed, strict=True)
            if each.status.hours_until_safe and each.status.state != "alert"
        ],
        "mtbf_low": _low_mtbf(ids, logs, assessed),
        "in_test_period": _in_test_period(ids, logs, assessed, as_of),
        "long_open_event": [ids[index] for index in long_open],
    }


def _low_mtbf(ids: list[int], logs: JoinedLogs, assessed: list[Assessment]) -> list[int]:
    routine = Event.objects.filter(facility_id__in=among(ids), kind="withdrawal", routine=True)
    with_own_level = Facility.objects.filter(pk__in=among(ids), mtbf_alert_hours__isnull=False)
    levels = dict(with_own_level.values_list("pk", "mtbf_alert_hours"))
    timelines = [each.timeline for each in assessed]
    spans = last_failures(logs, timelines, routine.values_list("pk", flat=True))
    return [
        ids[index]
        for index, span in spans.items()
        if is_mtbf_low(
            timelines[index], span, levels.get(ids[index]), assessed[index].status.alert_hours
        )
    ]


def _in_test_period(
    ids: list[int], logs: JoinedLogs, assessed: list[Assessment], as_of: datetime
) -> set[int]:
    # Only the few with a recent fault, or with the signal off lately, need their events read.
    lately = clock.seconds(as_of - RECOMMENDED_TEST_PERIOD)
    recent_faults = logs.with_fault(clock.seconds(as_of) + 1, lately)
    candidates = {
        ids[index]: each.timeline
        for index, each in enumerate(assessed)
        if (index in recent_faults or each.timeline.was_off_after(lately))
        and rank(each.status.category) >= rank("II")
    }
    return on_test_after_repair(candidates, as_of)


def _doubts_about_the_log(facility_ids: Collection[int], as_of: datetime) -> Found:
    ids = among(facility_ids)
    waiting = SetAsideRow.objects.filter(state=SetAsideRow.State.WAITING, facility__in=ids)
    return {
        "log_unconfirmed": lapsed_logs(as_of).filter(pk__in=ids).values_list("pk", flat=True),
        "rows_set_aside": waiting.values_list("facility", flat=True).distinct(),
        "messages_refused": with_waiting_messages(facility_ids),
    }
