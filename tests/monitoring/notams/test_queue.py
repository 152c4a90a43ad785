"""Published downtime that the log lacks, in the regulator's queue."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from monitoring.notams import refresh
from monitoring.notams.models import NotamAirport
from monitoring.notams.services.facilities import explain
from monitoring.queue.services import acknowledge
from monitoring.status.recompute import recompute, recompute_all
from monitoring.status.tasks import recompute_marked
from navmon import clock
from navmon.accounts.history import Change
from navmon.accounts.models import Organisation
from navmon.records.models import QueueEntry, RecomputeMark
from navmon.records.services.corrections import void_event
from navmon.records.services.facilities import update_facility
from tests import support
from tests.formats.notams.writing import march, notam
from tests.monitoring.notams.helpers import LOC, address, waiting

TWO_DAYS = notam(**LOC, end="2503041200", schedule="0800-1200")
A_THIRD = notam(**LOC, number="A0102/25", start="2503050800", end="2503051200")


def titles():
    return [each.title for each in waiting()]


def log(facility, day):
    event = support.event(facility, march(day, "0800"), march(day, "1200"))
    recompute_marked()
    return event


def test_each_airport_has_one_entry_and_a_second_run_changes_nothing(localizer, add, time_machine):
    support.facility("GP", airport="ZZAA", runway="26", subsystem="glide_path")
    support.facility("FAR", airport="ZZAB", runway="26")
    add(notam() + notam(airport="ZZAB", end="PERM") + notam(airport="ZZAC"))
    assert titles() == [
        "ZZAA: the log lacks 2 periods of published downtime",
        "ZZAB: the log lacks 1 period of published downtime",
    ]
    assert "LOC, 2025-03-03 08:00 UTC to 2025-03-03 12:00 UTC (A0101/25)" in waiting()[0].detail
    changes = Change.objects.filter(table=QueueEntry._meta.db_table)
    before = changes.count()
    time_machine.move_to(clock.now() + timedelta(hours=2))
    recompute_all()
    assert changes.count() == before


def test_the_entry_follows_the_log(localizer, maintainer, add):
    add(TWO_DAYS)
    [first] = waiting()
    log(localizer, 3)
    assert [(each.pk, len(each.data["periods"])) for each in waiting()] == [(first.pk, 1)]
    event = log(localizer, 4)
    assert waiting() == waiting("correction") == []
    void_event(actor=maintainer, event=event, reason="It never happened")
    recompute_marked()
    assert titles() == ["ZZAA: the log lacks 1 period of published downtime"]


def test_the_entry_follows_the_log_of_an_airport_with_an_faa_code(add):
    add(notam(**LOC, airport="KXYZ"))
    support.facility(airport="xyz", runway="26")
    recompute_marked()
    assert titles() == ["KXYZ: the log lacks 1 period of published downtime"]


def test_acknowledging_covers_only_what_was_shown(localizer, regulator, add):
    add(TWO_DAYS)
    [shown] = waiting()
    add(A_THIRD)
    acknowledge(actor=regulator, entry_ids=[shown.pk])
    [grown] = waiting()
    acknowledge(actor=regulator, entry_ids=[grown.pk])
    log(localizer, 3)
    assert waiting() == []
    add(notam(**LOC, number="A0103/25", start="2503051200", end="2503051400"))
    assert titles() == ["ZZAA: the log lacks 2 periods of published downtime"]


def test_an_explanation_ends_the_entry(localizer, regulator, add):
    add(TWO_DAYS)
    span = {"type": "not_logged", "start": march(3), "end": march(5)}
    explain(actor=regulator, facility=localizer, reason="Put off", **span)
    assert waiting() == waiting("correction") == []
    Organisation.objects.update(second_person_required=True)
    localizer.refresh_from_db()
    explain(actor=regulator, facility=localizer, reason="Again", **span)
    assert [each.title[-13:] for each in waiting("correction")] == ["are explained"]


def test_downtime_is_queued_once_it_has_begun_or_has_a_facility(add, time_machine):
    time_machine.move_to(march(3, "0700"))
    support.facility(airport="ZZAA", runway="26")
    add(notam(**LOC) + notam(**LOC, airport="ZZAB"))
    assert waiting() == []
    time_machine.move_to(march(3, "0900"))
    recompute_all()
    assert len(waiting()) == 1
    support.facility("NEW", airport="ZZAB", runway="26")
    recompute_marked()
    assert len(waiting()) == 2


@pytest.mark.parametrize("way", ["cancel", "void", "airport", "runway"])
def test_downtime_cannot_leave_the_queue_unseen(localizer, maintainer, regulator, add, way):
    add(notam(**LOC))
    if way == "cancel":
        add(notam(number="A0102/25", action="NOTAMC A0101/25", start="2503030700"))
    elif way == "void":
        support.api(regulator).post(address("void"), {"reason": "Wrong"})
    else:
        update_facility(actor=maintainer, facility=localizer, **{way: "08"})
        recompute_marked()
    assert waiting() == []
    [entry] = [each for each in waiting("correction") if "periods" in each.data]
    assert entry.title == "ZZAA: missing downtime left the queue without being logged or explained"


def test_a_recompute_spends_one_query_on_notams_of_other_airports(localizer, add):
    other = support.facility("OTHER", airport="ZZAB", runway="26")
    add(TWO_DAYS)
    with CaptureQueriesContext(connection) as queries:
        recompute([other.pk])
    assert sum("notams_" in each["sql"] for each in queries) == 1


def test_a_recompute_comes_again_if_the_airport_is_locked(localizer, add, monkeypatch):
    add(notam(**LOC))
    support.event(localizer, march(3, "0800"), march(3, "1200"))
    with monkeypatch.context() as patch:
        patch.setattr(refresh, "_lock", lambda airports, wait: [])
        recompute([localizer.pk])
    assert (len(waiting()), RecomputeMark.objects.count()) == (1, 1)
    recompute_marked()
    assert (waiting(), NotamAirport.objects.get().queued_facilities) == ([], [])
