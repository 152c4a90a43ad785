import pytest

from navmon.records.models import EquipmentType, Facility
from tests.support import api, certified, facility, iso

URL = "/api/v1/facilities/"
LOC = {
    "code": "LOC",
    "organisation": "ORG",
    "subsystem": "localizer",
    "category": "II",
    "in_service_from": iso(0),
}


def test_a_new_facility_takes_the_defaults_and_shares_its_type(maintainer):
    client = api(maintainer)
    made = client.post(URL, LOC | {"equipment_type": "Aldera LZ"}).json()
    assert (made["window"], made["radiating_share"], made["log_from"]) == (5, 1, iso(0))
    client.post(URL, LOC | {"code": "LOC2", "equipment_type": "aldera  lz"})
    assert EquipmentType.objects.get().facilities.count() == 2


def test_an_aid_without_a_category_gets_a_target_of_one_and_a_half_times(maintainer):
    client = api(maintainer)
    client.post(URL, LOC | {"subsystem": "vor", "category": None, "required_mtbo_hours": 700})
    status = client.get(f"{URL}LOC/status/").json()
    assert (status["alert_hours"], status["target_hours"]) == (700, 1050)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"code": "a b"}, "code"),
        ({"code": "taken"}, "code"),
        ({"category": None}, "category"),
        ({"category": "IV"}, "category"),
        ({"subsystem": "dme"}, "category"),
        ({"subsystem": "dme", "category": None}, "required_mtbo_hours"),
        ({"required_mtbo_hours": 10}, "required_mtbo_hours"),
        ({"target_mtbo_hours": 1999}, "target_mtbo_hours"),
        ({"target_mtbo_hours": "NaN"}, "target_mtbo_hours"),
        ({"window": 9}, "window"),
        ({"radiating_share": 0}, "radiating_share"),
        ({"log_from": iso(-1)}, "log_from"),
        ({"retired_at": iso(0)}, "retired_at"),
        ({"basis_locked": True}, "basis_locked"),
    ],
)
def test_a_bad_facility_is_refused_by_field_and_leaves_nothing(maintainer, change, field):
    facility("TAKEN")
    answer = api(maintainer).post(URL, LOC | {"equipment_type": "New"} | change)
    assert (answer.status_code, list(answer.json())) == (400, [field])
    assert (Facility.objects.count(), EquipmentType.objects.count()) == (1, 0)


@pytest.mark.parametrize(
    "change",
    [
        {"subsystem": "azimuth"},
        {"equipment_type": "Other"},
        {"target_mtbo_hours": 4000},
        {"window": 8},
        {"radiating_share": 0.5},
        {"log_from": iso(5)},
        {"retired_at": iso(5)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_once_certified_only_a_regulator_changes_what_figures_rest_on(
    maintainer, regulator, change
):
    certified()
    assert api(maintainer).patch(f"{URL}LOC/", change).status_code == 403
    assert api(regulator).patch(f"{URL}LOC/", change).json().items() >= change.items()


def test_a_maintainer_may_send_back_what_was_read_with_a_new_name(maintainer):
    certified()
    client = api(maintainer)
    read = client.get(f"{URL}LOC/").json()
    body = {name: read[name] for name in (*LOC, "log_from", "window")} | {"name": "North"}
    assert client.patch(f"{URL}LOC/", body).json()["name"] == "North"


def test_a_certified_category_changes_only_by_a_decision_or_certificate(regulator):
    certified()
    assert api(regulator).patch(f"{URL}LOC/", {"category": "I"}).status_code == 400


def test_an_own_target_that_a_higher_certificate_outgrew_blocks_no_other_edit(
    maintainer, regulator
):
    certified(category="I", target_mtbo_hours=1600)
    higher = {"facility": "LOC", "route": "existing", "issued_at": iso(5), "category": "III-L4"}
    api(regulator).post("/api/v1/certificates/", higher)
    assert api(maintainer).patch(f"{URL}LOC/", {"name": "North"}).status_code == 200
    assert api(maintainer).get(f"{URL}LOC/status/").json()["target_hours"] == 6000
