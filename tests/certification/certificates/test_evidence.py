import pytest

from tests.certification.making import get, post, queue, system
from tests.support import api, iso, pages

pytestmark = pytest.mark.django_db


def line(client, item, code="LOC", **query):
    lines = get(client, f"facilities/{code}/certification", **query)["checklist"]
    return next(each for each in lines if each["item"] == item)


def submit(client, item, status=201, **more):
    return post(
        client, "evidence", status, **{"facility": "LOC", "item": item, "reference": "R 1"} | more
    )


def test_evidence_is_missing_then_submitted_then_accepted_and_can_be_voided(regulator, maintainer):
    system()
    client = api(regulator)
    assert line(client, "flight_check")["state"] == "missing"
    key = submit(api(maintainer), "flight_check")["id"]
    assert line(client, "flight_check")["state"] == "awaiting_acceptance"
    assert (
        "Flight check: awaiting acceptance."
        in pages(regulator).get("/facilities/LOC/certify/").text
    )
    post(client, f"evidence/{key}/accept", 200)
    [document] = line(client, "flight_check")["documents"]
    assert (document["submitted_by"], document["accepted_by"]) == ("maintainer", "regulator")
    assert "Flight check" not in pages(regulator).get("/facilities/LOC/certify/").text
    post(client, f"evidence/{key}/accept", 409)
    post(client, f"evidence/{key}/void", 200, reason="For the old antenna")
    assert line(client, "flight_check")["state"] == "missing"


def test_evidence_for_a_type_serves_its_other_facilities_but_an_installations_does_not(regulator):
    system(), system("TWIN"), system("UNLIKE", equipment_type="Veltrix")
    client = api(regulator)
    submit(client, "quality_procedures"), submit(client, "ground_check")
    assert line(client, "quality_procedures", "TWIN")["state"] == "accepted"
    assert line(client, "quality_procedures", "UNLIKE")["state"] == "missing"
    assert line(client, "ground_check", "TWIN")["state"] == "missing"


@pytest.mark.parametrize(
    ("item", "severity", "enough", "too_lenient"),
    [
        ("software_assurance", 1, "AL1", "AL2"),
        ("software_assurance", 2, "AL3", "AL4"),
        ("software_assurance", 3, "AL4", "AL5"),
        ("software_assurance", 4, "AL5", "AL6"),
        ("hardware_assurance", 1, "A", "B"),
        ("hardware_assurance", 4, "D", "E"),
    ],
)
def test_an_assurance_level_is_held_against_its_severity_class(
    regulator, item, severity, enough, too_lenient
):
    system()
    client = api(regulator)
    submit(client, item, severity_class=severity, assurance_level=enough)
    submit(client, item, severity_class=severity, assurance_level=too_lenient, mitigation="Monitor")
    assert line(client, item)["state"] == "accepted"
    submit(client, item, severity_class=severity, assurance_level=too_lenient)
    found = line(client, item)
    assert found["state"] == "insufficient" and f"calls for {enough}," in found["shortfall"]


def test_the_design_mtbo_must_be_twice_that_of_the_category_sought(regulator):
    system()
    client = api(regulator)
    submit(client, "design_mtbo", mtbo_hours=4000)
    assert line(client, "design_mtbo")["state"] == "insufficient"
    assert line(client, "design_mtbo", category="III-L3")["state"] == "accepted"


@pytest.mark.parametrize(
    ("item", "more", "fields"),
    [
        ("design_mtbo", {}, {"mtbo_hours"}),
        ("ground_check", {"mtbo_hours": 5}, {"mtbo_hours"}),
        ("ground_check", {"dated": "2199-01-01T00:00:00Z"}, {"dated"}),
        ("hardware_assurance", {"assurance_level": "AL1"}, {"assurance_level", "severity_class"}),
        ("outside_test", {"dated": iso(0)}, {"mtbo_hours"}),
        ("quality_procedures", {"facility": "UNTYPED"}, {"item"}),
    ],
)
def test_evidence_that_does_not_fit_its_item_is_refused(regulator, item, more, fields):
    system(), system("UNTYPED", equipment_type="")
    assert submit(api(regulator), item, 400, **more).keys() == fields


@pytest.mark.parametrize(("action", "body"), [("accept", {}), ("void", {"reason": "Refused"})])
def test_a_maintainers_evidence_is_in_the_queue_until_it_is_decided(
    regulator, maintainer, action, body
):
    system()
    submit(api(regulator), "ground_check")
    key = submit(api(maintainer), "siting")["id"]
    assert queue("evidence") == ["LOC: Siting, R 1"]
    assert "LOC: Siting, R 1" in pages(regulator).get("/queue/").text
    post(api(regulator), f"evidence/{key}/{action}", 200, **body)
    assert queue("evidence") == []


@pytest.mark.parametrize(
    ("item", "approval"),
    [
        ("annex_10_compliance", "type"),
        ("operational_evaluation", "type"),
        ("siting", "installation"),
    ],
)
def test_the_checklist_asks_for_all_that_doc_012_names(regulator, item, approval):
    system(), system("TWIN")
    client = api(regulator)
    assert (line(client, item)["state"], line(client, item)["approval"]) == ("missing", approval)
    submit(client, item)
    assert line(client, item)["state"] == "accepted"
    assert line(client, item, "TWIN")["state"] == ("accepted" if approval == "type" else "missing")


@pytest.mark.parametrize(
    ("item", "more"),
    [
        ("software_assurance", {"assurance_level": "AL1"}),
        ("hardware_assurance", {"assurance_level": "A"}),
        ("integrity_analysis", {}),
    ],
)
def test_a_severity_other_than_1_is_a_caution_on_the_checklist_and_the_certificate(
    regulator, item, more
):
    system()
    client = api(regulator)
    submit(client, item, severity_class=1, **more)
    assert line(client, item)["cautions"] == []
    submit(client, item, severity_class=5, **more)
    [caution] = line(client, item)["cautions"]
    assert "severity class 5, but an integrity failure is class 1" in caution
    assert line(client, item)["state"] == "accepted"
    assert caution in pages(regulator).get("/facilities/LOC/certification/").text
    issued = post(client, "certificates", facility="LOC", route="existing", issued_at=iso(0))
    assert issued["cautions"] == [caution]
