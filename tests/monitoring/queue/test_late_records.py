"""New records that flatter a facility because they come late, or in another order."""

from datetime import timedelta

import pytest

from certification.repairs.services import modifications
from monitoring.exchange.services.set_aside import mend_row
from monitoring.feeds.models import RefusedMessage
from monitoring.feeds.tasks import thin_signals, watch_feeds
from monitoring.notams.models import Notam
from monitoring.queue.services import acknowledge
from monitoring.status.recompute import recompute_all
from navmon import clock
from navmon.records.models import QueueEntry
from navmon.records.services.corrections import correct_event
from tests.certification.integrity import analysed
from tests.certification.making import post
from tests.formats.notams.writing import notam
from tests.monitoring.exchange import files
from tests.monitoring.feeds.sending import SIGNALS, send, signal
from tests.monitoring.queue.test_indirect_ways import certify, start_test, titles
from tests.support import api, at, certified, event, facility, iso

PLACE = {"airport": "ZZAA", "runway": "26"}


def acknowledge_all(regulator):
    recompute_all()
    waiting = QueueEntry.objects.filter(closed_at=None)
    acknowledge(actor=regulator, entry_ids=[each.pk for each in waiting if not each.needs_action])


def open_titles(matter="correction"):
    entries = QueueEntry.objects.filter(matter=matter, closed_at=None)
    return [each.title for each in entries.order_by("pk")]


def publish(actor, start, end, **items):
    start, end = (hour and f"{at(hour):%y%m%d%H%M}" for hour in (start, end))
    text = notam("LOC RWY 26 U/S", code="QILAS", start=start, end=end, **items)
    post(api(actor), "notams", organisation="ORG", text=text)


def test_an_old_outage_does_not_make_up_for_one_that_signals_merge_away(regulator):
    loc = certified()
    send(api(regulator), (20_010, "off"), (20_011, "on"))
    for hour in (20_000, 30_000, 35_000):
        event(loc, hour, hour + 1)
    acknowledge_all(regulator)
    send(api(regulator), (10, "off"), (11, "on"), (20_000, "off"))
    assert len(open_titles()) == 1


@pytest.mark.parametrize(("hours", "entries"), [([580], 0), ([100], 1), ([580, 560], 1)])
def test_a_failure_that_signals_move_over_a_day_is_shown(regulator, hours, entries):
    certified()
    send(api(regulator), (600, "degraded"), (601, "on"))
    for hour in hours:
        send(api(regulator), (hour, "degraded"))
    assert len(open_titles()) == entries


@pytest.mark.parametrize("padding", [(), (10, 20, 30)])
def test_routine_maintenance_that_merges_withdrawals_is_shown(regulator, padding):
    loc = certified()
    for hour in (100, 102, 104):
        event(loc, hour, hour + 1, "withdrawal")
    others = [pair for hour in padding for pair in ((hour, "maintenance"), (hour + 1, "on"))]
    send(api(regulator), *others, (99, "maintenance"), (110, "on"))
    [title] = open_titles()
    assert f"failures 3 → {1 + len(padding)}" in title


@pytest.mark.parametrize(
    ("row", "end", "how"),
    [
        ("LOC,outage,soon,,", 90, "a start that it did not give"),
        (f"LOC,outage,{iso(50)},{iso(90)},wobbly", 50, "an earlier end"),
        (f"LOC,outage,{iso(50)},{iso(90)},wobbly", None, "no end"),
        (f"LOC,outage,{iso(50)},never,random", 90, "another value of “fault_type”"),
        (f"LOC,outage,{iso(50)},{iso(90)},wobbly", 90, None),
    ],
)
def test_a_mended_row_is_shown_unless_the_file_bears_out_its_times(maintainer, row, end, how):
    certified()
    log = f"facility,kind,start,end,fault_type\nLOC,failure,{iso(1)},{iso(1)},\n{row}\n"
    bad = files.imported(maintainer, log, options={"set_aside": True}).set_aside_rows.get()
    mend_row(
        actor=maintainer, row=bad, facility="LOC", kind="outage", start=at(50), end=end and at(end)
    )
    assert [each.endswith(how) for each in open_titles()] == ([True] if how else [])


def test_a_new_member_does_not_erase_a_discordant_one(regulator, time_machine):
    loc, *_ = (facility(code, equipment_type="T") for code in ("LOC", "B", "C", "D"))
    post(api(regulator), "classes", code="K", members=["LOC", "B", "C", "D"])
    time_machine.move_to(at(5100))
    test = start_test(regulator, 0, facility_class="K")
    for hour in range(1000, 6000, 1000):
        event(loc, hour, hour)
    recompute_all()
    facility("E", equipment_type="T", in_service_from=at(5100))
    assert api(regulator).post("/api/v1/classes/K/add/", {"facility": "E"}).status_code == 200
    recompute_all()
    assert open_titles("discordant") == []
    assert "Ended before it was seen: LOC is discordant" in open_titles()[-1]
    time_machine.move_to(at(20_000))
    assert "until the class changed" in certify(regulator, 20_000, "B", route="test", test=test)[0]


def test_a_retired_unit_does_not_dilute_a_failure_rate_unseen(maintainer):
    loc = analysed.facility(hours=3000)
    analysed.accepted(loc)
    for hours in (900, 600, 300):
        times = dict.fromkeys(("start", "end"), analysed.ago(hours).isoformat())
        fields = {"facility": "LOC", "kind": "failure", "component": "Peak detector"}
        post(api(maintainer), "events", **fields, **times)
    recompute_all()
    [excess] = open_titles("failure_rate")
    service = {"in_service_from": analysed.ago(150_000), "retired_at": analysed.ago(4000)}
    facility("OLD", equipment_type=analysed.TYPE, **service)
    recompute_all()
    assert open_titles() == [f"Ended before it was seen: {excess}"]


def test_a_share_is_reported_when_its_entry_ends_and_when_it_gets_much_worse(regulator):
    certified()
    send(api(regulator), (0, "on"), (500, "interlocked"), (650, "on"), (1000, "on"))
    watch_feeds()
    send(api(regulator), (501, "on"))
    watch_feeds()
    assert [each[-21:] for each in open_titles()] == ["its signals give 0.85"]
    send(api(regulator), (502, "interlocked"))
    watch_feeds()
    acknowledge_all(regulator)
    send(api(regulator), (1001, "interlocked"), (3200, "interlocked"))
    watch_feeds()
    assert [each[-4:] for each in open_titles("radiating_share")] == ["0.00"]


@pytest.mark.parametrize(("cancelled_at", "entries"), [(500.25, 1), (550, 1), (599.9, 1), (600, 0)])
def test_a_cancellation_that_cuts_missing_downtime_is_shown_once(maintainer, cancelled_at, entries):
    event(certified(**PLACE), 500, 500.25)
    publish(maintainer, 500, 600)
    publish(maintainer, cancelled_at, None, number="A0102/25", action="NOTAMC A0101/25")
    recompute_all()
    assert len(open_titles()) == entries


def test_a_notam_that_is_voided_before_its_start_is_shown(regulator, time_machine):
    certified(**PLACE)
    time_machine.move_to(at(100))
    publish(regulator, 500, 600)
    api(regulator).post(f"/api/v1/notams/{Notam.objects.get().pk}/void/", {"reason": "No"})
    assert open_titles() == ["A0101/25 was voided"]


@pytest.mark.parametrize("imported", [False, True])
@pytest.mark.parametrize(("hour", "entries"), [(117, 1), (107, 0), (121, 0)])
def test_a_fault_that_is_logged_after_the_return_is_shown(maintainer, hour, entries, imported):
    loc = certified()
    event(loc, 100, 101)
    post(api(maintainer), "restorations", facility="LOC", returned_at=iso(120))
    if imported:
        files.imported(maintainer, files.log(("LOC", "outage", hour, hour + 1)))
    else:
        event(loc, hour, hour + 1)
    assert len(titles("early_return")) == entries


@pytest.mark.parametrize(("hour", "entries"), [(50, 1), (150, 0)])
def test_a_major_fitting_that_is_dated_before_the_certificate_is_shown(
    regulator, maintainer, hour, entries
):
    facility(equipment_type="T")
    certify(regulator, 100)
    texts = dict.fromkeys(("reference", "description", "test_plan", "designer"), "M")
    major = modifications.propose_modification(
        actor=maintainer, organisation="ORG", equipment_type="T", **texts
    )
    modifications.approve_modification(
        actor=regulator, modification=major, outcome="recertification"
    )
    fields = {"modification": major.pk, "facility": "LOC", "check_reference": "C"}
    post(api(maintainer), "embodiments", embodied_at=iso(hour), **fields)
    assert len(open_titles()) == entries
    is_due = any("calls for a test" in each for each in certify(regulator, 200))
    assert is_due == (not entries)


def test_a_twin_under_the_faas_code_of_its_airport_is_shown(db):
    facility(airport="KJFK", runway="04"), facility("TWIN", airport="JFK", runway="04")
    assert titles("second_subsystem") == ["TWIN: a second localizer on JFK 04"]


@pytest.mark.parametrize(("words", "is_named"), [("Design flaw", True), ("1000 uF, burst", False)])
def test_a_proposed_disregard_names_a_description_that_was_replaced(maintainer, words, is_named):
    outage = event(certified(), 100, 101, description="1000")
    address, client = f"/api/v1/events/{outage.pk}/", api(maintainer)
    client.patch(address, {"description": words, "reason": "Clearer"})
    client.post(f"{address}disregard/", {"ground": "redesign", "cured_at": iso(200), "reason": "R"})
    detail = QueueEntry.objects.get(matter="disregard").detail
    assert detail.endswith("first described as: 1000") == is_named


@pytest.mark.parametrize("more", [{}, {"description": "Width alarm"}])
def test_a_signal_for_a_thinned_stretch_is_not_its_own_retry(maintainer, more, time_machine):
    certified()
    send(api(maintainer), *[(hour, "on") for hour in range(10)])
    time_machine.move_to(clock.now() + timedelta(days=8))
    thin_signals()
    for _ in range(2):
        assert api(maintainer).post(SIGNALS, signal(5.5, "off") | more).json()["refused"] == 1
    assert RefusedMessage.objects.get().state == "waiting"


@pytest.mark.parametrize(
    "dropped", [None, "end", "cause", "component", "non_redundant", "fault_type"]
)
@pytest.mark.parametrize("way", ["log", "retry"])
def test_a_refused_event_does_not_lose_a_detail_unseen(maintainer, way, dropped):
    certified()
    body = {"facility": "LOC", "kind": "outage", "start": iso(50), "end": iso(90)}
    body |= {
        "component": "Modulator",
        "non_redundant": "true",
        "fault_type": "random",
        "cause": "power",
    }
    assert api(maintainer).post("/api/v1/events/", body | {"description": []}).status_code == 400
    body.pop(dropped, None)
    route = f"refused-messages/{RefusedMessage.objects.get().pk}/log" if way == "log" else "events"
    assert api(maintainer).post(f"/api/v1/{route}/", body).status_code in (200, 201)
    is_shown = open_titles("dismissed") or RefusedMessage.objects.get().state == "waiting"
    assert bool(is_shown) == bool(dropped)


@pytest.mark.parametrize(("airport", "cautions"), [("JFK", 1), ("XJFK", 0)])
def test_a_successor_under_the_faas_code_names_the_unit_it_replaces(regulator, airport, cautions):
    certified(airport="KJFK", runway="04", retired_at=at(100))
    facility("NEW", airport=airport, runway="04", in_service_from=at(100))
    assert len(certify(regulator, 100, "NEW")) == cautions


def class_test(regulator, hour, code="K", members=("LOC", "B", "C", "D"), **fields):
    post(api(regulator), "classes", code=code, members=members)
    return start_test(regulator, hour, facility_class=code, **fields)


def test_a_members_early_outage_is_shown_if_another_was_certified_first(regulator):
    _, member, *_ = (facility(code, equipment_type="T") for code in ("LOC", "B", "C", "D"))
    certify(regulator, 10_000, route="test", test=class_test(regulator, 1000))
    event(member, 11_000, 11_000)
    assert open_titles("hidden_outage") == []
    event(member, 500, 500)
    [title] = open_titles("hidden_outage")
    assert title.startswith("LOC: a member of test")


def test_a_fast_track_names_a_discordant_member_of_another_test(regulator):
    loc, *_ = (facility(code, equipment_type="T") for code in ("LOC", "B", "C", "D", "FAST"))
    class_test(regulator, 0)
    clean = class_test(regulator, 0, "K2", ("B", "C", "D"))
    for hour in range(1000, 6000, 1000):
        event(loc, hour, hour)
    [caution] = certify(regulator, 20_000, "FAST", route="fast_track", test=clean)
    assert caution.startswith("Another test of this type had a discordant member")


@pytest.mark.parametrize(("accepted", "cautions"), [(4500, 1), (8000, 0)])
def test_a_design_mtbo_above_the_evidence_gives_a_caution(regulator, accepted, cautions):
    facility(equipment_type="T")
    client, own = api(regulator), {"facility": "LOC"}
    post(client, "evidence", item="design_mtbo", reference="R", mtbo_hours=accepted, **own)
    test = post(client, "tests", plan="60", started_at=iso(0), design_mtbo_hours=8000, **own)
    assert len(certify(regulator, 9000, route="test", test=test["id"])) == cautions


@pytest.mark.parametrize(
    ("first", "second", "lost"),
    [
        ({"end": iso(51)}, {"cause": "power"}, "cause “power”"),
        ({"end": iso(51), "cause": "power"}, {"description": "Alarm"}, None),
        ({"component": "Cable"}, {"end": iso(51), "component": "Mixer"}, "component “Mixer”"),
        ({}, {"end": iso(51), "component": "Mixer", "cause": "power"}, None),
    ],
)
def test_details_that_a_second_post_cannot_add_are_shown_once(maintainer, first, second, lost):
    certified()
    for fields in (first, second, second):
        body = {"facility": "LOC", "kind": "outage", "start": iso(50), **fields}
        assert api(maintainer).post("/api/v1/events/", body).status_code in (200, 201)
    details = QueueEntry.objects.filter(matter="correction").values_list("detail", flat=True)
    assert list(details) == ([f"The event does not have these: {lost}."] if lost else [])


@pytest.mark.parametrize(("hour", "entries"), [(100.5, 1), (110, 0)])
def test_maintenance_that_prolongs_a_repair_after_the_return_is_shown(maintainer, hour, entries):
    event(certified(), 100, 101)
    post(api(maintainer), "restorations", facility="LOC", returned_at=iso(114))
    send(api(maintainer), (hour, "maintenance"), (113, "on"))
    assert len(titles("early_return")) == entries


def test_interlocked_months_that_are_reported_late_are_compared_with_the_share(maintainer):
    certified()
    send(api(maintainer), (0, "on"), (10_000, "interlocked"), (15_000, "on"), (40_000, "on"))
    watch_feeds()
    assert open_titles("radiating_share") == [
        "LOC: its radiating share is 1, and its signals give 0.00"
    ]


@pytest.mark.parametrize(("non_redundant", "entries"), [(True, 2), (False, 0)])
def test_a_failure_that_is_ended_while_it_goes_on_is_shown(regulator, non_redundant, entries):
    loc = certified()
    send(api(regulator), (10, "degraded"), (50, "degraded"))
    correct_event(actor=regulator, event=loc.events.get(), non_redundant=non_redundant, reason="So")
    acknowledge_all(regulator)
    correct_event(actor=regulator, event=loc.events.get(), end=at(11))
    watch_feeds()
    send(api(regulator), (60, "on"))
    assert len(open_titles()) == entries
