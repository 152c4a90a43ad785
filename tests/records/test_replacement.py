from datetime import timedelta

import pytest

from navmon import clock
from navmon.records.models import Facility, QueueEntry
from tests.support import api, at, certified, event, facility, iso, pages

BODY = {"code": "LOC2", "equipment_type": "Mark 2", "replaced_at": iso(100), "reason": "Renewal"}


@pytest.mark.parametrize("earlier_type", ["Mark 1", ""])
@pytest.mark.parametrize("has_history", [False, True])
def test_a_new_type_warns_that_the_history_moves(maintainer, has_history, earlier_type):
    loc = facility(equipment_type=earlier_type)
    if has_history:
        event(loc, 10)
    answer = api(maintainer).patch("/api/v1/facilities/LOC/", {"equipment_type": "Mark 2"})
    assert [each["code"] for each in answer.json()["warnings"]] == ["history_moves"] * has_history

    client = pages(maintainer)
    form = client.get("/facilities/LOC/edit/").context["form"]
    values = {each.name: each.value() for each in form if each.value() is not None}
    values |= {"equipment_type": "Mark 3", "reason": "Name"}
    page = client.post("/facilities/LOC/edit/", values, follow=True)
    assert Facility.objects.get().equipment_type.name == "Mark 3"
    assert ("history of LOC moves too" in page.text) == has_history


@pytest.mark.parametrize("on_page", [False, True])
def test_replacing_retires_the_unit_and_adds_its_successor(regulator, on_page):
    old = certified(airport="XABC", runway="09", equipment_type="Mark 1", window=7)
    event(old, 10)
    if on_page:
        pages(regulator).post("/facilities/LOC/replace/", BODY)
    else:
        assert api(regulator).post("/api/v1/facilities/LOC/replace/", BODY).status_code == 201
    old, new = Facility.objects.order_by("pk")
    assert (old.retired_at, old.equipment_type.name, old.events.count()) == (at(100), "Mark 1", 1)
    assert (new.in_service_from, new.equipment_type.name) == (at(100), "Mark 2")
    assert (new.runway, new.category, new.window, new.basis_locked) == ("09", "III-L4", 7, False)
    assert [each.matter for each in QueueEntry.objects.all()] == ["correction"]


@pytest.mark.parametrize(
    "fields", [{"code": "loc"}, {"replaced_at": iso(5)}, {"replaced_at": iso(0)}, {"reason": " "}]
)
def test_a_refused_replacement_changes_nothing(maintainer, fields):
    event(facility(), 10)
    answer = api(maintainer).post("/api/v1/facilities/LOC/replace/", BODY | fields)
    assert (answer.status_code, answer.json().keys()) == (400, fields.keys())
    assert Facility.objects.get().retired_at is None


def test_only_a_regulator_replaces_a_certified_unit(maintainer):
    certified()
    assert api(maintainer).post("/api/v1/facilities/LOC/replace/", BODY).status_code == 403


@pytest.mark.parametrize("days", [-30, 30])
def test_a_unit_is_replaced_only_once(maintainer, days):
    facility()
    client, time = api(maintainer), clock.iso(clock.now() + timedelta(days=days))
    url, body = "/api/v1/facilities/LOC/replace/", BODY | {"replaced_at": time}
    assert client.post(url, body).status_code == 201
    assert client.post(url, BODY | {"code": "LOC3"}).status_code == 409
    assert client.post(url, body | {"code": "LOC3"}).status_code == 409
    assert pages(maintainer).get("/facilities/LOC/replace/").status_code == 409
    old, _ = Facility.objects.order_by("pk")
    assert clock.iso(old.retired_at) == time


def test_replacing_is_offered_only_to_those_who_may(maintainer, regulator):
    certified(), facility("NEW")
    for actor, code, may in (
        (maintainer, "LOC", False),
        (maintainer, "NEW", True),
        (regulator, "LOC", True),
    ):
        client = pages(actor)
        assert ("Replace equipment" in client.get(f"/facilities/{code}/").text) == may
        form = client.get(f"/facilities/{code}/replace/")
        assert form.status_code == (200 if may else 403)
        assert (f"{code} will be retired" in form.text) == may
