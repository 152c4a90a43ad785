"""Reads a write's rows from the history, and queues what a regulator must see of them.

`recording` calls `report_write` before it commits, so no route or service has to remember it.
"""

from certification.integrity.models import PeriodicCheck
from certification.models import Certificate
from certification.repairs.models import MINIMUM_TEST_PERIOD
from certification.sequential.models import Participant
from monitoring.feeds.services.refusals import place_messages
from monitoring.queue import (
    new_certificates,
    new_checks,
    new_events,
    new_facilities,
    partners,
    uncounted,
    updates,
)
from monitoring.queue.exemptions import watched_models
from navmon.accounts.history import Change, Write
from navmon.records.models import Event, Facility, QueueEntry

# Of new records, only these can be news. New entries are read so that one write raises only one.
_NEW_ROWS_READ = (Facility, Certificate, PeriodicCheck, Participant, QueueEntry)

# An ordinary post costs this one query, which returns nothing. An import's new events are left to
# its own entry, and an undone one's too, unless a case before that of batches applies.
_CHANGES = """
    WITH own AS NOT MATERIALIZED (
        SELECT * FROM accounts_change WHERE id > %(after)s AND write = %(write)s
    )
    SELECT * FROM own
    WHERE CASE
        WHEN before IS NOT NULL
            THEN "table" = ANY(%(watched)s) AND after->>'released' IS DISTINCT FROM 'true'
        WHEN "table" <> 'records_event' THEN "table" = ANY(%(new)s)
        WHEN after->>'kind' = 'scheduled'
            AND (after->>'end')::timestamptz - (after->>'start')::timestamptz > %(long)s THEN true
        WHEN facility_id IN (
            SELECT facility_id FROM monitoring_breach
            WHERE level = 'alert' AND cleared_at IS NULL AND NOT withdrawn
                AND decision_id IS NOT NULL AND facility_id = own.facility_id
        ) THEN true
        WHEN EXISTS (
            SELECT FROM certification_restoration AS restoration
            WHERE restoration.facility_id = own.facility_id AND NOT voided
                AND returned_at >= (after->>'start')::timestamptz
                AND returned_at - %(tested)s < coalesce((after->>'end')::timestamptz, 'infinity')
        ) THEN true
        WHEN (after->>'batch_id')::bigint IN (
            SELECT object_id FROM own WHERE "table" = 'records_batch'
        ) THEN false
        WHEN after->>'kind' = 'scheduled' THEN true
        WHEN after->>'kind' = 'outage' AND EXISTS (
            SELECT FROM certification_certificate AS certificate
            WHERE certificate.facility_id = own.facility_id AND NOT voided
                AND issued_at > (after->>'start')::timestamptz
        ) THEN true
        WHEN after->>'kind' = 'outage' AND EXISTS (
            SELECT FROM certification_sequentialtest
            WHERE started_at > (after->>'start')::timestamptz AND id IN (
                SELECT test_id FROM certification_participant AS participant
                WHERE participant.facility_id = own.facility_id
            )
        ) THEN true
        WHEN after->>'kind' = 'outage' AND EXISTS (
            SELECT FROM records_facility WHERE id = own.facility_id AND retired_at IS NOT NULL
        ) THEN true
        ELSE EXISTS (
            SELECT FROM records_event AS other
            WHERE other.facility_id = own.facility_id AND other.id <> own.object_id
                AND NOT voided AND kind <> 'failure'
                AND start <= coalesce((after->>'end')::timestamptz, 'infinity')
                AND coalesce("end", 'infinity') >= (after->>'start')::timestamptz
        )
    END
    ORDER BY id
"""


def report_write(write: Write) -> None:
    values = {
        "after": write.after_change,
        "write": write.id,
        "watched": list(watched_models()),
        "new": [model._meta.db_table for model in _NEW_ROWS_READ],
        "tested": MINIMUM_TEST_PERIOD,
        "long": new_events.LONGEST_SCHEDULED,
    }
    changes = list(Change.objects.raw(_CHANGES, values))
    if not changes:
        return

    def of(model: type[Event | Facility | Certificate | PeriodicCheck]) -> list[Change]:
        return [each for each in changes if each.table == model._meta.db_table]

    updates.report_updates(changes)
    uncounted.report_uncounted(of(Event), of(Facility))
    new_events.report_long_scheduled(of(Event))
    new_events.report_outages_after_decision(of(Event))
    new_events.report_outages_before_certificate(of(Event))
    new_events.report_faults_before_return(of(Event))
    new_facilities.report_second_subsystems(of(Facility))
    new_facilities.report_second_spellings(of(Facility))
    if added := [each.object_id for each in of(Facility) if each.before is None]:
        place_messages(added)  # so that they have the concern `messages_refused`
    new_checks.report_backdated_checks(of(PeriodicCheck))
    new_checks.report_repeated_checks(of(PeriodicCheck))
    new_checks.report_unusual_checks(of(PeriodicCheck))
    new_certificates.report_cautions(of(Certificate))
    partners.report_member_changes(changes)
