"""Worked inputs and answers for the monitor, through the API."""

import pytest

from monitoring.status.recompute import recompute_all
from navmon import clock
from tests.support import api, cases, person


def post(client, route, body):
    response = client.post(f"/api/v1/{route}/", body)
    assert response.status_code in (200, 201), response.json()
    return response.json()


def enter(case):
    """Enter a case as its maintainer and regulator would. Gives the regulator's client."""
    maintainer, regulator = api(person("maintainer")), api(person("regulator"))
    post(maintainer, "facilities", case["facility"] | {"organisation": "ORG"})
    if case.get("certificate"):
        post(regulator, "certificates", case["certificate"] | {"facility": "LOC"})
    for event in case["events"]:
        body = {name: event[name] for name in ("facility", "kind", "start", "end")}
        route = f"events/{post(maintainer, 'events', body)['id']}"
        if event.get("void"):
            post(maintainer, f"{route}/void", {"reason": "Entered by mistake"})
        if event.get("disregarded"):
            cure = {"ground": "redesign", "cured_at": clock.iso(clock.now()), "reason": "New part"}
            post(maintainer, f"{route}/disregard", cure)
            post(regulator, f"{route}/disregard/approve", {})
    return regulator


def spans(breaches):
    return [
        {name: each[name] for name in ("level", "opened_at", "cleared_at")} for each in breaches
    ]


@pytest.mark.django_db
@pytest.mark.parametrize("case", cases("monitor"), ids=lambda case: case["name"])
def test_a_worked_case_gives_its_status_and_breaches(case):
    client = enter(case)
    status = client.get("/api/v1/facilities/LOC/status/", {"as_of": case["as_of"]}).json()
    assert {name: status[name] for name in case["status"]} == pytest.approx(case["status"])
    found = client.get("/api/v1/breaches/", {"facility": "LOC", "as_of": case["as_of"]}).json()
    assert spans(found["results"]) == case["breaches"]

    recompute_all()
    [stored] = client.get("/api/v1/statuses/").json()["results"]
    assert stored == client.get("/api/v1/facilities/LOC/status/", {"as_of": stored["as_of"]}).json()
