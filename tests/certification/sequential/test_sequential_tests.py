import json
from datetime import timedelta

import pytest

from certification.models import SequentialTest
from certification.sequential.replay_input import replay_input_of
from navmon import clock
from navmon.records.models import QueueEntry
from navmon.stats.replay import replay
from tests import support
from tests.certification.making import TYPE, five, get, post, started, system, with_rogue
from tests.support import api, at, iso

pytestmark = pytest.mark.django_db


def assert_agrees(found, answer):
    for name, value in answer.items():
        if name == "members":
            for member, expected in zip(found[name], value, strict=True):
                assert_agrees(member, expected)
        else:
            assert found[name] == (
                pytest.approx(value, abs=5e-7) if type(value) is float else value
            )


@pytest.mark.parametrize("case", support.cases("sequential"), ids=lambda case: case["name"])
def test_each_worked_case_gives_its_answer_through_the_api(regulator, case):
    client, codes = api(regulator), [facility["code"] for facility in case["facilities"]]
    for facility in case["facilities"]:
        post(client, "facilities", organisation="ORG", equipment_type=TYPE, **facility)
    if case["events"]:
        assert client.post("/api/v1/events/", case["events"]).status_code == 201
    if case["plan"] == "intermediate":
        support.certified("EARLIER", equipment_type=TYPE)
    subject = {"facility": codes[0]}
    if len(codes) > 1:
        subject = {"facility_class": post(client, "classes", code="ALL", members=codes)["code"]}
    setup = {"plan": case["plan"], "started_at": case["started_at"], "design_mtbo_hours": 8000}
    key = post(client, "tests", **setup, **subject)["id"]

    assert_agrees(get(client, f"tests/{key}", as_of=case["as_of"]), case["result"])

    data = replay_input_of(SequentialTest.objects.get(pk=key), clock.parse(case["as_of"]))
    assert_agrees(replay(json.loads(json.dumps(data))), case["result"])


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        ({"plan": "60"}, "design_mtbo_hours", "at least 8,000 h"),
        ({"plan": "60", "design_mtbo_hours": 7999.9}, "design_mtbo_hours", "7,999 h is given"),
        ({"plan": "intermediate"}, "plan", f"No facility of the type {TYPE} was certified"),
        ({"plan": "intermediate", "facility": None, "facility_class": "FIVE"}, "plan", "never"),
        ({"plan": "75"}, "plan", "not a valid choice"),
        ({"started_at": "2199-01-01T00:00:00Z"}, "started_at", "in the future"),
        ({"started_at": iso(100)}, "started_at", "retired"),
        ({"started_at": "2015-01-01T00:00:00"}, "started_at", "no offset"),
        ({"facility_class": "FIVE"}, "facility", "not both"),
        ({"facility": None}, "facility", "either"),
    ],
)
def test_an_impossible_test_is_refused_with_its_cause(regulator, change, field, cause):
    five(["ORG"] * 2)
    system(retired_at=at(100))
    body = {"facility": "LOC", "plan": "90", "started_at": iso(0)} | change
    errors = post(api(regulator), "tests", 400, **body)
    assert cause in errors[field][0]
    assert not SequentialTest.objects.exists()


def test_plan_60_takes_the_design_mtbo_from_evidence_once_that_is_accepted(regulator, maintainer):
    system()
    evidence = post(
        api(maintainer),
        "evidence",
        facility="LOC",
        item="design_mtbo",
        reference="R",
        mtbo_hours=9000,
    )
    client, body = api(regulator), {"facility": "LOC", "plan": "60", "started_at": iso(0)}
    post(client, "tests", 400, **body)
    post(client, f"evidence/{evidence['id']}/accept", 200)
    assert post(client, "tests", **body)["design_mtbo_hours"] == 9000


def test_a_test_locks_what_its_figures_rest_on(maintainer):
    started(facility=system())
    response = api(maintainer).patch("/api/v1/facilities/LOC/", {"radiating_share": 0.5})
    assert response.status_code == 403


def test_a_running_test_gives_its_earliest_acceptance(regulator):
    facility = system()
    support.event(facility, 100, 110)
    found = get(api(regulator), f"tests/{started(facility=facility).pk}", as_of=iso(200))
    assert found["earliest_acceptance_at"] == iso(5.79 * 4000 + 10)
    assert found["minimum_ends_at"] == iso(8800)


def test_the_curves_give_the_true_risks_beside_the_nominal_ones(viewer):
    test = started("60", facility=system(), design_mtbo_hours=8000)
    curves = get(api(viewer), f"tests/{test.pk}/curves")
    twice = curves["true_mtbo_hours"].index(8000)
    assert curves["nominal_risks"] == {"consumer": 0.4, "producer": 0.1}
    assert round(curves["table"]["risks"]["consumer"], 4) == 0.4007
    assert round(curves["table"]["acceptance_chance"][twice], 4) == 0.8880
    assert round(curves["table"]["expected_operating_hours"][twice] / 4000, 3) == 3.432
    assert curves["with_minimum"]["risks"]["consumer"] < 0.4
    assert (curves["accept_hours"][0], curves["reject_hours"][0]) == (6480, 4600)


def test_a_void_test_leaves_the_queue_and_supports_no_certificate(regulator):
    client, test = api(regulator), started(facility=system())
    assert post(client, f"tests/{test.pk}/void", 200, reason="Wrong start")["voided"]
    assert [each.matter for each in QueueEntry.objects.filter(closed_at=None)] == ["correction"]
    body = {"facility": "LOC", "route": "test", "test": test.pk, "issued_at": iso(30000)}
    assert post(client, "certificates", 400, **body) == {"route": [f"{test} is void."]}


def test_lists_take_the_same_queries_however_many_rows(regulator, django_assert_max_num_queries):
    test, members = with_rogue()
    for member in members:
        started(facility=member)
    client = api(regulator)
    with django_assert_max_num_queries(5):
        rows = get(client, "tests")["results"]
    assert [row["decision"] for row in rows] == ["accept"] * 4 + ["reject", "accept"]
    assert [
        row["id"] for row in get(client, "tests", facility="L3", decision="accept")["results"]
    ] == [test.pk]


def test_the_planner_answers_for_each_plan_that_the_systems_may_use(viewer):
    client, body = api(viewer), {"required_mtbo_hours": 4000, "true_mtbo_hours": 8000}
    single = post(client, "planner", 200, installations=[iso(0)], **body)["plans"]
    assert [each["plan"] for each in single] == ["60", "90", "intermediate"]
    assert round(single[1]["acceptance_chance"], 4) == 0.8717
    expected = clock.parse(single[1]["expected_decision_at"])
    assert abs(expected - at(40941)) < timedelta(hours=1)
    pair = post(client, "planner", 200, installations=[iso(0), iso(900)], **body)["plans"]
    assert [each["plan"] for each in pair] == ["60", "90"]


@pytest.mark.parametrize("required", [1, 100_000])
@pytest.mark.parametrize("true", [1, 10**9])
def test_the_planner_copes_with_the_ends_of_its_ranges(viewer, required, true):
    body = {"required_mtbo_hours": required, "true_mtbo_hours": true}
    client, last = api(viewer), "2199-12-31T00:00:00Z"
    for programme in (
        {"installations": [last], "radiating_share": 0.05},
        {"installations": [last] * 500},
    ):
        for plan in post(client, "planner", 200, **body, **programme)["plans"]:
            assert 0 <= plan["acceptance_chance"] <= 1
            assert plan["expected_decision_at"] >= last
