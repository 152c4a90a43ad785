"""Ways to flatter a facility that change no stored event. Each must be shown or disclosed."""

from datetime import timedelta

import pytest

from certification.disclosures.selectors import disclosures_of
from certification.integrity.services.analyses import withdraw_analysis
from monitoring.feeds.models import RefusedMessage
from monitoring.status.recompute import recompute_all
from navmon import clock
from tests.certification.integrity import analysed
from tests.certification.making import post
from tests.monitoring.feeds.sending import queued, send
from tests.support import api, at, certified, event, facility, iso


def titles(kind):
    recompute_all()
    return [entry.title for entry in queued(kind)]


def certify(regulator, hours, code="LOC", route="existing", **more):
    fields = {"facility": code, "route": route, "issued_at": iso(hours), **more}
    return post(api(regulator), "certificates", **fields)["cautions"]


def start_test(regulator, hours, **subject):
    return post(api(regulator), "tests", plan="90", started_at=iso(hours), **subject)["id"]


@pytest.mark.parametrize("state", ["withdrawn", "superseded"])
def test_the_end_of_an_analysis_in_force_is_shown(regulator, state):
    loc = certified(equipment_type=analysed.TYPE)
    version = analysed.accepted(loc)
    assert titles("correction") == []
    if state == "withdrawn":
        withdraw_analysis(actor=regulator, analysis=version, reason="Out of date")
    else:
        analysed.accepted(loc)
    [entry] = queued("correction")
    assert f"state accepted → {state}" in entry.detail


@pytest.mark.parametrize("start", [certify, lambda *args: start_test(*args, facility="LOC")])
@pytest.mark.parametrize(("late", "entries"), [(99, 1), (101, 0)])
def test_a_late_off_that_moves_an_outage_out_of_a_count_is_shown(regulator, start, late, entries):
    facility(equipment_type="T")
    start(regulator, 100)
    send(api(regulator), (124, "off"), (125, "on"))
    send(api(regulator), (late, "off"))
    assert len(titles("correction")) == entries


def test_a_late_off_that_raises_the_estimate_is_shown_at_the_same_count(regulator):
    loc = facility()
    certify(regulator, 100)
    event(loc, 124, 125)
    send(api(regulator), (148, "off"), (149, "on"))
    assert titles("correction") == []
    send(api(regulator), (10, "off"), (11, "on"), (124, "off"))
    assert len(titles("correction")) == 1


def test_an_outage_that_is_logged_after_a_later_certificate_is_shown(regulator):
    loc = facility()
    certify(regulator, 900)
    event(loc, 900, 901), event(loc, 50, 51, "failure")
    assert titles("hidden_outage") == []
    event(loc, 100, 101)
    assert titles("hidden_outage") == [
        "LOC: outage of 2015-01-05 04:00 UTC was logged after certifying"
    ]


@pytest.mark.parametrize(("gap", "entries"), [(0, 1), (1, 1), (1.1, 0)])
def test_scheduled_events_in_a_chain_count_as_one(db, gap, entries):
    loc = certified()
    event(loc, 100, 500, "scheduled"), event(loc, 500 + gap, 900, "scheduled")
    assert len(titles("long_scheduled")) == entries


@pytest.mark.parametrize(("decided", "entries"), [(True, 1), (False, 0)])
def test_an_end_from_before_a_decision_on_the_open_event_is_shown(regulator, decided, entries):
    loc = certified()
    event(loc, 24, 25)
    left_open = event(loc, 48, None)
    recompute_all()
    if decided:
        fields = {"facility": "LOC", "action": "keep", "effective_at": iso(60), "reason": "Off"}
        post(api(regulator), "decisions", **fields)
    api(regulator).patch(f"/api/v1/events/{left_open.pk}/", {"end": iso(48.1)})
    assert len(titles("correction")) == entries


@pytest.mark.parametrize("hours", [(1, 2, 3, 4), (1, 3, 4, 2)])
def test_a_pass_after_a_failed_check_is_shown_once(maintainer, hours):
    certified()
    for hour in hours:
        fields = {"facility": "LOC", "name": "monitor", "done_at": iso(hour), "passed": hour != 2}
        post(api(maintainer), "checks", **fields)
    assert sorted(titles("correction")) == [
        "LOC: the check “monitor” failed at 2015-01-01 02:00 UTC",
        "LOC: the check “monitor” failed, and then passed",
    ]


def test_a_message_about_an_unknown_facility_is_shown_when_it_is_logged(maintainer):
    facility("SPARE")
    outage = {"facility": "LOC-", "kind": "outage", "start": iso(1), "end": iso(2)}
    api(maintainer).post("/api/v1/events/", outage)
    address = f"/api/v1/refused-messages/{RefusedMessage.objects.get().pk}/log/"
    api(maintainer).post(address, outage | {"facility": "SPARE"})
    assert "LOC-" in queued("dismissed")[0].detail


def test_a_second_localizer_is_found_however_its_runway_is_written(db):
    facility(airport="XABC", runway="09L"), facility("TWIN", airport="XABC", runway="RWY 9L")
    assert len(titles("second_subsystem")) == 1


def test_a_test_that_starts_after_a_bad_beginning_gives_a_caution(regulator):
    loc = facility(equipment_type="T")
    for hour in (100, 200, 300, 400):
        event(loc, hour, hour + 1)
    test = start_test(regulator, 500, facility="LOC")
    assert certify(regulator, 20_000, route="test", test=test) == [
        f"LOC had 4 outages before test {test} began, which the test leaves out."
    ]


def test_another_members_bad_beginning_and_outages_since_the_decision_give_cautions(regulator):
    loc, other = facility(equipment_type="T"), facility("B", equipment_type="T")
    event(other, 100, 101), event(loc, 19_000, 19_001), event(loc, 19_100, 19_101)
    post(api(regulator), "classes", code="C", members=["LOC", "B"])
    test = start_test(regulator, 500, facility_class="C")
    earlier, later = certify(regulator, 20_000, route="test", test=test)
    assert earlier.startswith(f"B had 1 outage before test {test} began")
    assert later.startswith(f"LOC has had 2 outages since test {test} was decided")


@pytest.mark.parametrize(("runway", "found"), [("9L", 1), ("rwy 09 L", 1), ("09R", 0)])
def test_a_successor_is_found_however_its_runway_is_written(regulator, runway, found):
    certified(airport="XABC", runway="09L", retired_at=at(100))
    facility("NEW", airport="XABC", runway=runway, in_service_from=at(100))
    assert [each[:16] for each in certify(regulator, 100, "NEW")] == ["NEW replaces LOC"] * found


def test_a_fast_track_after_outages_gives_a_caution(regulator):
    facility("A", equipment_type="T"), facility("B", equipment_type="T")
    post(api(regulator), "classes", code="C", members=["A", "B"])
    start_test(regulator, 0, facility_class="C")
    event(facility(equipment_type="T", in_service_from=at(28_000)), 28_100, 28_101)
    [caution] = certify(regulator, 30_000, route="fast_track")
    assert caution.startswith("The log of LOC has 1 outage in ")


def test_a_member_that_joins_with_past_hours_gives_a_caution(regulator):
    for code in ("LOC", "B"):
        facility(code, equipment_type="T", retired_at=at(9000))
    post(api(regulator), "classes", code="C", members=["LOC", "B"])
    test = start_test(regulator, 8000, facility_class="C")
    for code in ("X", "Y"):
        facility(code, equipment_type="T", retired_at=at(20_000))
    post(api(regulator), "classes/C/add", 200, facility="X")
    query = {"as_of": iso(60_000)}
    routes = api(regulator).get("/api/v1/facilities/X/certification/", query).text
    assert f"X joined test {test} at " in routes and "Y joined" not in routes


def test_a_successor_without_an_airport_gives_a_caution(regulator):
    event(certified(), 24, 25)
    facility("OLDER", retired_at=at(50))
    fields = {"code": "NEW", "equipment_type": "T", "replaced_at": iso(100), "reason": "Worn out"}
    post(api(regulator), "facilities/LOC/replace", **fields)
    [caution] = certify(regulator, 100, "NEW")
    assert caution.startswith("NEW replaces LOC, retired at 2015-01-05 04:00 UTC.")


def disclosed(subject, kind):
    return [each.text for each in disclosures_of(subject) if each.kind == kind]


@pytest.mark.parametrize(("third_outage", "cautioned"), [(2700, True), (2900, False)])
def test_a_member_that_its_class_carries_gives_a_caution(regulator, third_outage, cautioned):
    """Plan 90 rejects at the third outage within 0.70 θ1, which is 2,800 h here."""
    loc = facility(equipment_type="T", category="III-L4")
    facility("B", equipment_type="T", category="III-L4")
    for hour in (100, 200, third_outage):
        event(loc, hour, hour)
    post(api(regulator), "classes", code="C", members=["LOC", "B"])
    test = start_test(regulator, 0, facility_class="C")
    expected = (
        f"On the record of LOC alone, the plan of test {test} rejects at 2015-04-23 12:00 UTC."
    )
    assert certify(regulator, 30_000, route="test", test=test) == [expected] * cautioned
    assert certify(regulator, 30_000, "B", route="test", test=test) == []


@pytest.mark.parametrize(("hours_ago", "late"), [(23, []), (73, ["3 days later"])])
def test_a_test_that_is_entered_with_hindsight_is_disclosed(regulator, hours_ago, late):
    loc, other = facility(equipment_type="T"), facility("B", equipment_type="T")
    post(api(regulator), "classes", code="C", members=["LOC", "B"])
    started_at = clock.iso(clock.now() - timedelta(hours=hours_ago))
    post(api(regulator), "tests", plan="90", started_at=started_at, facility_class="C")
    for subject in (loc, other, loc.organisation):
        found = disclosed(subject, "test_entered_late")
        assert len(found) == len(late)
        assert all("of the class C" in text and late[0] in text for text in found)


def test_every_decision_is_disclosed_and_a_late_one_says_so(regulator):
    loc = certified()
    for action, category, days_ago in [("recategorise", "I", 40), ("restore", "II", 0)]:
        when = clock.iso(clock.now() - timedelta(days=days_ago, minutes=1))
        fields = {"action": action, "category": category, "effective_at": when, "reason": "Works"}
        post(api(regulator), "decisions", facility="LOC", **fields)
    lowered, restored = disclosed(loc.organisation, "decision")
    assert lowered.startswith("Recategorise to category I, from ")
    assert lowered.endswith("It was entered 40 days later. Reason: Works")
    assert restored.startswith("Restore to category II") and "later" not in restored


def test_settings_that_are_generous_from_the_start_are_disclosed(regulator):
    plain = facility("PLAIN")
    loc = facility(window=8, target_mtbo_hours=4000, mtbf_alert_hours=1)
    certify(regulator, 0, observed_hours=80_000, observed_outages=1)
    certify(regulator, 0, "PLAIN")
    api(regulator).patch("/api/v1/facilities/LOC/", {"mtbf_alert_hours": None})
    assert [each.kind for each in disclosures_of(plain)] == ["existing_route"]
    first, observed, changed = (each.text for each in disclosures_of(loc))
    assert first.endswith("window 8 intervals, target 4,000 h, MTBF alert level 1 h.")
    assert observed.endswith("at 8,000 h, from a stated record of 1 outage in 80,000 h.")
    assert changed == "The MTBF alert level changed from 1 h to the default."


@pytest.mark.parametrize(
    ("name", "org", "entries"),
    [
        ("LZ 1", "ORG", 1),
        ("lz1", "ORG", 1),
        ("LZ–1", "ORG", 1),
        ("lz-1", "ORG", 0),
        ("LZ-2", "ORG", 0),
        ("LZ 1", "OTHER", 0),
    ],
)
def test_a_second_spelling_of_a_type_is_shown(db, name, org, entries):
    facility(equipment_type="LZ-1"), facility("NEW", org, equipment_type=name)
    expected = f"NEW: its type “{name}” may be another spelling of “LZ-1”"
    assert titles("correction") == [expected] * entries
