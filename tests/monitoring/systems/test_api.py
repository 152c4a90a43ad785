import math
from datetime import timedelta

import pytest

from monitoring.systems.models import Diagram
from navmon import clock
from navmon.accounts.access import Actor
from navmon.records.services.facilities import update_facility
from tests import support

UNIT = {"mtbf_hours": 1000}
APPROACH = {"type": "series", "blocks": [{"facility": "LOC"}, {"facility": "GP"}]}


def post(actor, route, **body):
    return support.api(actor).post(f"/api/v1/models/{route}", body)


def running(code, outages, org="ORG", hours=3000):
    """In service for so many hours, with outages of two hours each."""
    start = clock.now() - timedelta(hours=hours)
    facility = support.facility(code, org, in_service_from=start)
    for index in range(outages):
        begins = start + timedelta(hours=100 * (index + 1))
        support.event(facility, begins, begins + timedelta(hours=2))
    return facility


def test_a_diagram_is_evaluated_and_not_stored(viewer):
    block = {"type": "k_of_n", "k": 3, "blocks": [{"mtbf_hours": 216}] * 4}
    answer = post(viewer, "evaluate/", block=block, mission_hours=1).json()
    assert round(answer["reliability"], 6) == 0.999873
    assert answer["mtbf_hours"] == pytest.approx(216 / 4 + 216 / 3)
    assert (answer["availability"], answer["approximations"]) == (None, [])
    assert not Diagram.objects.exists()


@pytest.mark.parametrize(
    ("body", "place"),
    [
        ({"block": {"type": "k_of_n", "k": 2, "blocks": [UNIT]}}, "block.k"),
        (
            {"block": {"type": "series", "blocks": [{"mtbf_hours": -1}]}},
            "block.blocks[0].mtbf_hours",
        ),
        ({"block": "__import__('os')"}, "block"),
    ],
)
def test_a_malformed_model_is_refused_with_its_place(viewer, body, place):
    response = post(viewer, "evaluate/", **{"mission_hours": 1} | body)
    assert response.status_code == 400
    assert response.json()["block"][0].startswith(f"{place}: ")


@pytest.mark.parametrize("wrong", [{"mission_hours": -1}, {"mission": 1}])
def test_a_wrong_mission_time_or_an_unknown_field_is_refused(viewer, wrong):
    response = post(viewer, "evaluate/", **{"block": UNIT, "mission_hours": 1} | wrong)
    assert (response.status_code, list(response.json())) == (400, list(wrong))


def test_a_saved_approach_follows_the_log(maintainer):
    localizer, _ = running("LOC", 2), running("GP", 1)
    saved = post(maintainer, "", organisation="ORG", name="09", block=APPROACH).json()
    client, address = support.api(maintainer), f"/api/v1/models/{saved['id']}/result/"
    before = client.get(f"{address}?mission_hours=10").json()
    rate = 2 / 2996 + 1 / 2998
    assert before["mtbf_hours"] == pytest.approx(1 / rate, rel=1e-4)
    assert before["mttr_hours"] == pytest.approx(2)
    assert before["reliability"] == pytest.approx(math.exp(-10 * rate), rel=1e-6)
    support.event(localizer, clock.now() - timedelta(hours=1))
    assert client.get(address).json()["mtbf_hours"] == pytest.approx(
        1 / (3 / 2996 + 1 / 2998), rel=1e-4
    )


@pytest.mark.parametrize(
    ("outages", "asked", "days", "used", "hours"),
    [
        (0, "mtbo", 1095, "mtbo_lower_90", 3000 / math.log(10)),
        (1, "mtbo_lower_90", 1095, "mtbo_lower_90", 2 * 2998 / 7.7794),  # χ²(0.90; 4)
        (1, "mtbo", 10, "mtbo_lower_90", 240 / math.log(10)),
        (1, "mtbf", 1095, "mtbf", 2998 / 2),
    ],
)
def test_a_facility_gives_the_figure_asked_for_or_else_its_lower_bound(
    viewer, outages, asked, days, used, hours
):
    support.event(running("LOC", outages), clock.now() - timedelta(hours=5), kind="failure")
    block = {"facility": "LOC", "figure": asked}
    answer = post(viewer, "evaluate/", block=block, mission_hours=1, period_days=days).json()
    assert answer["observations"][0]["figure"] == used
    assert answer["mtbf_hours"] == pytest.approx(hours, rel=1e-4)


def test_another_organisations_facility_is_as_one_that_does_not_exist(viewer):
    def answer():
        response = post(viewer, "evaluate/", block={"facility": "LOC"}, mission_hours=1)
        return response.status_code, response.json()

    unknown = answer()
    running("LOC", 1, "OTHER")
    assert answer() == unknown
    assert unknown[0] == 400


def test_a_saved_model_shows_no_facility_of_another_organisation(maintainer):
    running("LOC", 1), running("THEIRS", 1, "OTHER")
    both = support.person("maintainer", "OTHER", name="maintainer")
    theirs = post(both, "", organisation="ORG", name="x", block={"facility": "THEIRS"})
    assert "no facility THEIRS" in theirs.json()["block"][0]

    saved = post(both, "", organisation="ORG", name="x", block={"facility": "LOC"}).json()
    moved = support.Event.objects.get(facility__code="LOC").facility
    update_facility(actor=Actor.system(), facility=moved, organisation="OTHER", reason="Sold")
    client, address = support.api(both), f"/api/v1/models/{saved['id']}/"
    assert client.get(f"{address}result/").status_code == 400
    assert "Cannot be worked out" in support.pages(both).get("/models/").text
    assert "no facility LOC" in support.pages(both).get(f"/models/{saved['id']}/").text
    assert client.patch(address, {"archived": True}).json()["archived"] is True


def test_a_stale_or_malformed_edit_changes_nothing(maintainer):
    created = post(maintainer, "", organisation="ORG", name="Lamp", block=UNIT)
    client, address = support.api(maintainer), f"/api/v1/models/{created.json()['id']}/"
    version = {"If-Match": created["ETag"]}
    statuses = [
        client.patch(address, {"block": {"mtbf_hours": 2000}}, headers=version).status_code,
        client.patch(address, {"name": "Stale"}, headers=version).status_code,
        client.patch(address, {"block": {}, "archived": True}).status_code,
    ]
    assert statuses == [200, 412, 400]
    diagram = Diagram.objects.get()
    assert (diagram.name, diagram.block) == ("Lamp", {"mtbf_hours": 2000})
    assert [change.username for change in diagram.history()] == ["maintainer"] * 2


def test_a_listed_flight_example_can_be_posted_back(viewer):
    example = support.api(viewer).get("/api/v1/models/examples/").json()["flights"][0]
    body = {name: example[name] for name in ("receiver", "segments")}
    answer = post(viewer, "flight-path/", **body).json()
    assert (round(answer["reliability"], 6), len(answer["segments"])) == (0.997935, 5)


@pytest.mark.parametrize(
    ("route", "body", "name", "expected"),
    [
        (
            "response-time/",
            {"availability": 0.998, "mtbf_hours": 14000, "other_delays_hours": 22.5},
            "response_hours",
            5.56,
        ),
        ("required-mtbf/", {"availability": 0.998, "mttr_hours": 28}, "mtbf_hours", 13972),
        ("replacement/", {"mean_life_hours": 900, "shape": 1, "age_hours": 50}, "mtbf_hours", 900),
    ],
)
def test_the_planning_sums_have_routes(viewer, route, body, name, expected):
    assert round(post(viewer, route, **body).json()[name], 2) == expected


def test_an_availability_of_one_is_refused(viewer):
    assert list(post(viewer, "required-mtbf/", availability=1, mttr_hours=2).json()) == [
        "availability"
    ]
