import pytest

from navmon.errors import Refusal
from tests.certification.making import TYPE, certify, five, get, post, queue, started, system
from tests.support import api, certified, iso, pages, person

pytestmark = pytest.mark.django_db
CHANGE = {
    "organisation": "ORG",
    "equipment_type": TYPE,
    "reference": "SB 14",
    "description": "New seals",
    "test_plan": "Ground check",
    "designer": "Norvane",
}


def approved(org="ORG", outcome="installation_check", **more):
    proposed = post(
        api(person("maintainer", org, name="proposer")),
        "modifications",
        **CHANGE | {"organisation": org} | more,
    )
    route = f"modifications/{proposed['id']}/approve"
    return post(api(person("regulator", org)), route, 200, outcome=outcome)["id"]


def fit(actor, key, code, status=201, hours=100):
    body = {"modification": key, "facility": code, "embodied_at": iso(hours)}
    return post(api(actor), "embodiments", status, **body)


def test_neither_the_designer_nor_the_proposer_may_approve(regulator):
    system()
    key = post(api(regulator), "modifications", **CHANGE | {"designer": "Second"})["id"]
    assert queue("modification") == [f"Modification SB 14 of {TYPE} awaits approval"]
    route = f"modifications/{key}/approve"
    for barred in (regulator, person("regulator", name="second")):
        post(api(barred), route, 403, outcome="ground_check")
    third = api(person("regulator", name="third"))
    answer = post(third, route, 200, outcome="ground_check")
    assert (answer["state"], answer["decided_by"], queue("modification")) == (
        "approved",
        "third",
        [],
    )
    post(third, f"modifications/{key}/reject", 409, reason="Too late")


def test_a_proposal_needs_a_test_plan_a_type_in_use_and_a_new_reference(maintainer, regulator):
    system()
    client = api(maintainer)
    for field, value in (("test_plan", ""), ("equipment_type", "Veltrix")):
        assert post(client, "modifications", 400, **CHANGE | {field: value}).keys() == {field}
    key = post(client, "modifications", **CHANGE)["id"]
    post(client, "modifications", 409, **CHANGE | {"reference": "sb 14"})
    assert "not approved" in fit(maintainer, key, "LOC", 400)["modification"][0]
    post(api(regulator), f"modifications/{key}/reject", 200, reason="No flight check")
    post(client, "modifications", **CHANGE)


def test_a_fitting_is_refused_on_another_type_in_the_future_or_twice(maintainer):
    system(), system("UNLIKE", equipment_type="Veltrix")
    key = approved()
    assert "not of the type" in fit(maintainer, key, "UNLIKE", 400)["facility"][0]
    assert fit(maintainer, key, "LOC", 400, hours=10**6).keys() == {"embodied_at"}
    fit(maintainer, key, "LOC")
    fit(maintainer, key, "LOC", 409)


def test_a_class_shows_which_members_lack_a_modification_across_organisations(maintainer):
    five(["ORG", "ORG", "FAR", "FAR"])
    ours, theirs = approved(), approved("FAR", reference="sb 14")
    far = person("maintainer", "FAR")

    def gaps():
        return get(api(maintainer), "classes/FIVE/configuration")["gaps"]

    assert gaps() == []
    fit(maintainer, ours, "L0"), fit(far, theirs, "L2")
    assert gaps() == [
        {"reference": "SB 14", "members_with": 2, "lacking": ["L1"], "others_lacking": 1}
    ]
    assert "fitted to 2 of the 4 members" in pages(maintainer).get("/classes/FIVE/").text
    fit(maintainer, ours, "L1"), fit(far, theirs, "L3")
    assert gaps() == []


def test_a_demand_for_recertification_stands_until_a_later_test_answers_it(maintainer):
    facility = system()
    fit(maintainer, approved(outcome="recertification"), "LOC")

    def demanded():
        return "full re-certification" in pages(maintainer).get("/facilities/LOC/").text

    with pytest.raises(Refusal, match="SB 14 calls for a full re-certification"):
        certify(facility, started(facility=facility), 18_000)
    assert demanded()
    assert get(api(maintainer), "facilities/LOC/certification")["recertification_for"] == ["SB 14"]
    on_a_new_one = certify(facility, started(hours=100, facility=facility), 19_000)
    assert not demanded() and on_a_new_one.basis["cautions"] == []


def test_the_fast_track_is_no_recertification_but_stays_open_to_a_new_system(maintainer, regulator):
    started(facility=system())
    system("NEW"), certified("OLD", equipment_type=TYPE)
    key, client = approved(outcome="recertification"), api(regulator)
    for code in ("NEW", "OLD"):
        fit(maintainer, key, code, hours=20_000)

    def issue(code, hours, status):
        body = {"facility": code, "route": "fast_track", "issued_at": iso(hours)}
        return post(client, "certificates", status, **body)

    assert "SB 14 calls for a full" in issue("OLD", 20_000, 400)["route"][0]
    assert issue("OLD", 19_999, 201)["initial_mtbo_hours"] == 5000
    assert "SB 14" in issue("NEW", 20_000, 201)["basis"]["cautions"][0]
