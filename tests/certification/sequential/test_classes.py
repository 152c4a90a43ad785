import re

import pytest
import time_machine

from certification.models import FacilityClass
from navmon.records.models import Notification, QueueEntry
from navmon.records.selectors import history_of
from tests.certification.making import five, get, post, queue, started, system, with_rogue
from tests.support import api, at, iso, pages, person

pytestmark = pytest.mark.django_db
TWO_ORGANISATIONS = ("ORG", "ORG", "ORG", "FAR", "FAR")


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"equipment_type": "Veltrix"}, "one equipment type: B has Veltrix, and A has Norvane"),
        ({"equipment_type": ""}, "B has no equipment type"),
        ({"subsystem": "azimuth"}, "one subsystem: B has azimuth, and A has localizer"),
        ({"category": "II"}, "one required MTBO: B has 2,000 h, and A has 4,000 h"),
    ],
)
def test_mixed_members_are_refused_with_the_cause(regulator, other, cause):
    system("A"), system("B", **other)
    client = api(regulator)
    assert cause in post(client, "classes", 400, code="C", members=["A", "B"])["members"][0]
    assert not FacilityClass.objects.exists()
    post(client, "classes", code="C", members=["A"])
    assert post(client, "classes/C/add", 400, facility="B").keys() == {"facility"}


def test_a_class_needs_its_own_code_and_each_member_once(regulator):
    five(["ORG"])
    client = api(regulator)
    assert "taken" in post(client, "classes", 400, code="five", members=["L0"])["code"][0]
    assert "twice" in post(client, "classes", 400, code="C", members=["L0", "L0"])["members"][0]
    assert "L9" in post(client, "classes", 404, code="C", members=["L0", "L9"])["members"][0]
    post(client, "classes/FIVE/add", 409, facility="L0")
    assert (
        "last" in post(client, "classes/FIVE/remove", 400, facility="L0", reason="R")["facility"][0]
    )


def test_members_that_came_to_differ_cannot_start_a_test(regulator):
    five(["ORG"] * 2)
    client = api(regulator)
    client.patch("/api/v1/facilities/L1/", {"category": "I"})
    errors = post(client, "tests", 400, facility_class="FIVE", plan="90", started_at=iso(0))
    assert "one required MTBO" in errors["facility_class"][0]


def test_a_new_member_joins_a_running_test_but_not_a_decided_one(regulator):
    group, _ = five(["ORG"])
    with time_machine.travel(at(20_000), tick=False):
        decided, running = (
            started(facility_class=group),
            started(hours=19_000, facility_class=group),
        )
        system("LATE", in_service_from=at(19_600))
        client = api(regulator)
        assert post(client, "classes/FIVE/add", 200, facility="LATE")["members"] == ["L0", "LATE"]
        assert get(client, f"tests/{running.pk}")["operating_hours"] == 1000 + 400
        assert [row["facility"] for row in get(client, f"tests/{decided.pk}")["members"]] == ["L0"]


def test_removing_the_rogue_recomputes_the_test_without_it(regulator):
    test, members = with_rogue()
    client = api(regulator)
    before = get(client, f"tests/{test.pk}")
    rogue = before["members"][3]
    assert (rogue["observed_outages"], rogue["expected_outages"]) == (6, pytest.approx(1.4))
    assert (before["outages"], before["operating_hours"]) == (7, 56_400)
    assert queue("discordant") == ["L3 is discordant in class FIVE"]

    post(client, "classes/FIVE/remove", 400, facility="L3", reason=" ")
    removed = post(client, "classes/FIVE/remove", 200, facility="L3", reason="Wet site")["removed"]

    assert [(row["facility"], row["reason"]) for row in removed] == [("L3", "Wet site")]
    [stored] = get(client, "tests")["results"]
    assert (stored["outages"], stored["operating_hours"]) == (1, 4 * 8800)
    assert queue("discordant") == []
    assert history_of(members[3]).filter(reason="Wet site", username="regulator").exists()

    post(client, "classes/FIVE/add", 200, facility="L3")
    assert get(client, f"tests/{test.pk}")["outages"] == 7


def test_each_organisation_sees_the_pooled_figures_and_only_its_own_members(viewer):
    test, members = with_rogue(TWO_ORGANISATIONS)
    found = get(api(viewer), f"tests/{test.pk}")
    assert (found["outages"], found["operating_hours"]) == (7, 56_400)
    assert [row["facility"] for row in found["members"]] == ["L0", "L1", "L2"]
    assert (found["other_members"], found["discordant_members"]) == (2, 1)
    group = get(api(viewer), "classes/FIVE")
    assert (group["members"], group["other_members"]) == (["L0", "L1", "L2"], 2)
    assert get(api(viewer), "tests", facility="L3")["results"] == []

    theirs = members[3].events.earliest("start")
    for path in (test.get_absolute_url(), "/classes/FIVE/", "/classes/", "/tests/"):
        text = re.sub(r'csrfmiddlewaretoken" value="\w+', "", pages(viewer).get(path).text)
        assert "L3" not in text and "L4" not in text.replace("III-L4", "")
        assert theirs.get_absolute_url() not in text
        assert f"{theirs.start:%Y-%m-%d %H}" not in text
    own = members[1].events.get().get_absolute_url()
    assert own in pages(viewer).get(test.get_absolute_url()).content.decode()
    for model in (QueueEntry, Notification):
        told = model.objects.filter(organisation__code="ORG").values_list("title", flat=True)
        assert list(told) == [f"{test} of class FIVE is accepted"]


def test_a_shared_class_is_tested_only_by_a_regulator_of_all_its_members(regulator):
    five(TWO_ORGANISATIONS)
    body = {"facility_class": "FIVE", "plan": "90", "started_at": iso(0)}
    post(api(regulator), "tests", 403, **body)
    post(api(regulator), "classes/FIVE/remove", 404, facility="L3", reason="Not ours")
    post(api(person("regulator", "FAR", name="regulator")), "tests", **body)


def test_patching_the_members_adds_and_removes_ones_own_and_is_stored_whole(regulator):
    group, _ = five(("ORG", "ORG", "FAR"))
    system("NEW"), system("ODD", category="I")
    client = api(regulator)

    def patch(status, **body):
        response = client.patch("/api/v1/classes/FIVE/", body)
        assert response.status_code == status, response.json()
        return response.json()

    assert patch(400, members=["L0", "NEW"]).keys() == {"reason"}
    assert "one required MTBO" in patch(400, members=["L0", "L1", "NEW", "ODD"])["members"][0]
    assert "twice" in patch(400, members=["L0", "L0", "L1"])["members"][0]
    assert patch(400, code="SIX").keys() == {"code"}
    patch(404, members=["L0", "L1", "L2"])
    patch(403, name="Ours alone")
    assert [each.code for each in group.facilities()] == ["L0", "L1", "L2"]

    changed = patch(200, code="FIVE", members=["L0", "NEW"], reason="Another build")
    assert (changed["members"], changed["other_members"]) == (["L0", "NEW"], 1)
    assert [(row["facility"], row["reason"]) for row in changed["removed"]] == [
        ("L1", "Another build")
    ]
    client = api(person("regulator", "FAR", name="regulator"))
    assert patch(200, name="Both")["name"] == "Both"


def test_a_change_of_members_makes_an_earlier_etag_stale(regulator):
    five(["ORG"] * 2)
    client, url = api(regulator), "/api/v1/classes/FIVE/"
    seen = {"If-Match": client.get(url)["ETag"]}
    first = client.patch(url, {"members": ["L0"], "reason": "Another build"}, headers=seen)
    assert first.status_code == 200
    assert client.patch(url, {"members": ["L0", "L1"]}, headers=seen).status_code == 412
