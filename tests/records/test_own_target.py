import pytest

from certification.decisions.services import decide
from tests.support import api, at, certified, iso, pages

URL = "/api/v1/facilities/LOC/"


@pytest.fixture
def loc(regulator):
    made = certified(target_mtbo_hours=9000)
    decide(
        actor=regulator,
        facility=made,
        action="recategorise",
        category="II",
        effective_at=at(200),
        reason="Outages",
    )
    return made


@pytest.mark.parametrize(("target", "own"), [(4500, 4500), (None, 6000)])
def test_a_target_for_a_category_that_is_not_in_force_warns(regulator, loc, target, own):
    client = api(regulator)
    [warning] = client.patch(URL, {"target_mtbo_hours": target}, format="json").json()["warnings"]
    assert warning["code"] == "target_not_in_force"
    assert f"{own:,} h belongs to category III-L4" in " ".join(warning["message"].split())
    assert "category II, so the target in force stays 3,000" in warning["message"]
    statuses = [client.get(f"{URL}status/", {"as_of": iso(hour)}).json() for hour in (150, 300)]
    assert [each["target_hours"] for each in statuses] == [own, 3000]


def test_the_page_warns_too(regulator, loc):
    client = pages(regulator)
    form = client.get("/facilities/LOC/edit/").context["form"]
    values = {each.name: each.value() for each in form if each.value() is not None}
    values |= {"target_mtbo_hours": 4500, "reason": "Review"}
    page = client.post("/facilities/LOC/edit/", values, follow=True)
    assert "belongs to category III-L4" in page.text


def test_a_refused_target_names_its_category(regulator, loc):
    answer = api(regulator).patch(URL, {"target_mtbo_hours": 3500})
    assert answer.status_code == 400
    assert "belongs to category III-L4" in answer.text


def test_other_changes_and_targets_in_force_do_not_warn(regulator, loc):
    client = api(regulator)
    assert client.patch(URL, {"name": "North"}).json()["warnings"] == []
    decide(
        actor=regulator,
        facility=loc,
        action="restore",
        category="III-L4",
        effective_at=at(400),
        reason="Cured",
    )
    assert client.patch(URL, {"target_mtbo_hours": 4500}).json()["warnings"] == []
