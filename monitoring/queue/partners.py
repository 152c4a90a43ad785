"""Tells the other organisations in a class's test when a member's part in it changes.

They learn neither the member, nor the change, nor who made it.
"""

from collections.abc import Collection, Sequence

from certification.sequential.models import Participant
from monitoring.queue.notices import about
from navmon.accounts.access import MONITOR
from navmon.accounts.history import Change, recording
from navmon.records.models import Event, Facility
from navmon.records.models.notices import QueueEntryKind
from navmon.records.notices import raise_entries
from navmon.records.services.facilities import BASIS
from navmon.sql_arrays import among

_COUNTED = {"kind", "start", "voided", "disregarded"}
_BASIS = [each.attname for each in Facility._meta.concrete_fields if each.name in BASIS]


def report_member_changes(changes: Sequence[Change]) -> None:
    tell_partners(
        {each.facility_id for each in changes if each.facility_id and _bears_on_tests(each)}
    )


def _bears_on_tests(change: Change) -> bool:
    """Logging and closing an event do not. `uncounted.py` reports those that hide an outage."""
    if change.table == Participant._meta.db_table:
        return change.before is not None or change.after["added_at"] is not None
    if change.before is None:
        return False
    if change.table == Event._meta.db_table:
        return change.touches(_COUNTED | {"end"} if change.before["end"] else _COUNTED)
    return change.table == Facility._meta.db_table and change.touches(_BASIS)


def tell_partners(facility_ids: Collection[int]) -> None:
    """One entry for each test and other organisation, under the first of its own members."""
    if not facility_ids:
        return
    changed = Participant.objects.filter(
        facility__in=among(facility_ids), test__voided=False, test__facility_class__isnull=False
    )
    notices = []
    for test_id, owner in changed.values_list("test", "facility__organisation").distinct():
        others = Participant.objects.filter(test=test_id).exclude(facility__organisation=owner)
        latest_first = others.select_related("facility", "test").order_by("-pk")
        firsts = {each.facility.organisation_id: each for each in latest_first}
        notices += [
            about(
                each.facility,
                f"another organisation changed its part in test {test_id}",
                each.test.get_absolute_url(),
                "A member joined or left, or its records were corrected or imported.",
            )
            for each in firsts.values()
        ]
    if notices:
        with recording(MONITOR, "A partner's part in a test changed"):
            raise_entries(QueueEntryKind.CORRECTION, notices)
