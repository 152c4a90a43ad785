"""Exports a test's input as plain data, from which `navmon.stats.replay` recomputes its result."""

from collections import defaultdict
from datetime import datetime
from typing import Any

from certification.models import SequentialTest
from navmon import clock
from navmon.accounts.access import Actor
from navmon.records.models import Event


def _iso(moment: datetime | None) -> str | None:
    return None if moment is None else clock.iso(moment)


def sees_every_member(actor: Actor, test: SequentialTest) -> bool:
    return actor.visible(test.participants.all()).count() == test.participants.count()


def replay_input_of(test: SequentialTest, as_of: datetime) -> dict[str, Any]:
    """The test's setup and events, of every organisation.

    Ask `sees_every_member` before showing it to a user.
    """
    participants = list(test.participants.select_related("facility").order_by("facility__code"))
    logged = Event.objects.filter(
        facility__in=[each.facility_id for each in participants], voided=False, start__lte=as_of
    )
    events = defaultdict(list)
    for event in logged.order_by("start", "pk").only(
        "facility", "kind", "start", "end", "disregarded"
    ):
        events[event.facility_id].append(
            {
                "id": event.pk,
                "kind": event.kind,
                "start": _iso(event.start),
                "end": _iso(event.end),
                "disregarded": event.disregarded,
            }
        )
    return {
        "id": test.pk,
        "plan": test.plan,
        "required_mtbo_hours": test.required_mtbo_hours,
        "started_at": _iso(test.started_at),
        "as_of": _iso(as_of),
        "members": [
            {
                "facility": each.facility.code,
                "service_start": _iso(each.facility.service_start),
                "retired_at": _iso(each.facility.retired_at),
                "radiating_share": each.facility.radiating_share,
                "removed_at": _iso(each.removed_at),
                "events": events[each.facility_id],
            }
            for each in participants
        ],
    }
