import pytest

from certification.snapshots import load_record
from monitoring.queue.selectors import briefing_for
from navmon import clock
from navmon.stats.advice import Proposal
from tests.support import api, at, certified, event, facility, iso, pages


@pytest.fixture
def client(regulator):
    return api(regulator)


def decide(client, action, hour, code="LOC", **fields):
    body = {"facility": code, "action": action, "effective_at": iso(hour), "reason": "Review"}
    return client.post("/api/v1/decisions/", body | fields)


def status(client, hour):
    found = client.get("/api/v1/facilities/LOC/status/", {"as_of": iso(hour)}).json()
    return found["state"], found["category"], found["alert_hours"]


def test_levels_and_state_follow_the_decision_in_force(client):
    certified()
    decide(client, "recategorise", 100, category="II")
    decide(client, "suspend", 200)
    assert decide(client, "restore", 300).json()["category"] == "III-L4"
    assert [status(client, hour) for hour in (99, 100, 200, 300)] == [
        ("below_target", "III-L4", 4000),
        ("ok", "II", 2000),
        ("suspended", "II", 2000),
        ("below_target", "III-L4", 4000),
    ]


@pytest.mark.parametrize(
    ("action", "hour", "fields", "cause"),
    [
        ("restore", 20, {"category": "III-L3"}, "above the certified"),
        ("recategorise", 20, {"category": "III-L4"}, "above the certified"),
        ("recategorise", 20, {}, "Name a category"),
        ("restore", 20, {}, "nothing to restore"),
        ("keep", 20, {"category": "I"}, "changes no category"),
        ("keep", 5, {}, "before the latest decision"),
        ("keep", 10**6, {}, "once it is in effect"),
        ("keep", 20, {"reason": " "}, "blank"),
        ("suspend", 20, {"facility": "NEW"}, "no certificate"),
    ],
)
def test_an_impossible_decision_is_refused_with_its_cause(client, action, hour, fields, cause):
    certified(category="II"), facility("NEW")
    decide(client, "keep", 10)
    answer = decide(client, action, hour, **fields)
    assert answer.status_code == 400
    assert cause in str(answer.json())


def test_restoring_is_proposed_only_once_the_target_is_met(client):
    loc = certified()
    event(loc, 24), event(loc, 48)

    def proposal(hour):
        return briefing_for(load_record(loc), clock.seconds(at(hour))).proposal

    assert proposal(50) == Proposal("recategorise", "III-L3")
    decide(client, "recategorise", 50, category="III-L3")
    # Two virtual intervals of 5000 h are left, so the mean is 6000 h after 20000 h.
    assert proposal(19_999) is None
    assert proposal(20_000) == Proposal("restore", "III-L4")


def test_a_runway_supports_the_lower_of_its_subsystems(client, viewer):
    certified("LOC", airport="Köln/Bonn", runway="09")
    certified("GP", airport="Köln/Bonn", runway="9", subsystem="glide_path", category="II")
    certified("LONE", airport="Köln/Bonn", runway="27")

    def categories():
        runways = client.get("/api/v1/runways/", {"airport": "Köln/Bonn"}).json()["results"]
        return {runway["runway"]: runway["category"] for runway in runways}

    assert categories() == {"09": "II", "27": None}
    decide(client, "recategorise", 10, category="I")
    assert categories()["09"] == "I"
    assert "Runway 09 ILS: category I in force" in pages(viewer).get("/airports/Köln/Bonn/").text
    decide(client, "suspend", 10, code="GP")
    assert categories()["09"] is None


@pytest.mark.parametrize(
    ("earlier", "asked", "warned"),
    [
        ([("recategorise", "I"), ("suspend", None)], None, True),
        ([("suspend", None), ("recategorise", "III-L3")], None, True),
        ([("recategorise", "I")], None, True),
        ([("recategorise", "I"), ("suspend", None)], "III-L4", False),
        ([("suspend", None)], None, False),
        ([("recategorise", "III-L3")], None, False),
    ],
)
def test_a_restore_warns_if_its_default_was_one_of_several_categories(
    client, earlier, asked, warned
):
    certified()
    for hour, (action, category) in enumerate(earlier, 1):
        assert decide(client, action, hour, category=category).json()["warnings"] == []
    answer = decide(client, "restore", 10, category=asked).json()
    assert answer["category"] == "III-L4"
    assert [each["code"] for each in answer["warnings"]] == ["category_raised_by_default"] * warned
    assert client.get(f"/api/v1/decisions/{answer['id']}/").json() == answer


def test_the_page_makes_the_regulator_choose_the_category_to_restore(client, regulator):
    loc = certified()
    decide(client, "recategorise", 1, category="I")
    decide(client, "suspend", 2)
    browser, address = pages(regulator), "/facilities/LOC/decide/"
    form = browser.get(address).context["form"]
    assert (form["action"].value(), form["category"].value()) == ("restore", None)

    body = {"action": "restore", "category": "", "reason": "Repaired"}
    assert "restore to: I, II, III-L3 or III-L4." in browser.post(address, body).text
    assert loc.decisions.count() == 2
    assert browser.post(address, body | {"category": "I"}).status_code == 302
    assert loc.decisions.latest("pk").category == "I"
