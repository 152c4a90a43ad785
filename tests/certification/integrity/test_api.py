import json

import pytest
from django.db import DatabaseError, transaction

from certification.integrity.models import AnalysisVersion, PeriodicCheck
from monitoring.status.recompute import recompute_all
from navmon import clock
from tests import support
from tests.certification.integrity import analysed
from tests.certification.integrity.analysed import ago, close, event, queued

EVALUATE, ANALYSES = "/api/v1/integrity/evaluate/", "/api/v1/integrity/analyses/"
WHY = {"reason": "Reviewed"}


def test_evaluate_gives_the_published_risk_and_stores_nothing(viewer):
    hidden = {"gate": "or", "inputs": [event("a", 3.12, "monitor"), event("b", 1.367, "monitor")]}
    tree = {"gate": "ordered", "inputs": [hidden, event("c", 0.817, "monitor")]}
    body = {"tree": tree, "checks": {"monitor": 168}, "window_seconds": 30}
    assert support.api(viewer).post(EVALUATE, body).json() == {"risk": close(8.753e-8, 1e-4)}
    assert not AnalysisVersion.objects.exists()


@pytest.mark.parametrize(
    ("body", "field", "said"),
    [
        ({"tree": {"gate": "or", "inputs": [event("a", -1, 1)]}}, "tree", "tree.inputs[0].rate_"),
        ({"tree": event("a", 1, "__import__('os')")}, "tree", "tree.exposure: Unknown check"),
        ({"tree": event("a", 1, 1), "checks": {"a.b": "1"}}, "checks", "Expected a number"),
        ({"tree": event("a", 1, 1), "window": 30}, "window", "Unknown field"),
        ({"tree": event("a", 1, 1), "window_seconds": 10**400}, "window_seconds", ""),
        ([], "non_field_errors", ""),
    ],
)
def test_evaluate_refuses_a_malformed_model_by_field_and_place(viewer, body, field, said):
    response = support.api(viewer).post(EVALUATE, body)
    assert response.status_code == 400
    assert said in response.json()[field][0]


def test_an_example_is_copied_proposed_and_accepted(maintainer, regulator):
    analysed.facility()
    client = support.api(maintainer)
    names = [row["name"] for row in client.get("/api/v1/integrity/examples/").json()["results"]]
    assert len(names) == 5
    file = client.get("/api/v1/integrity/examples/grn-27-localizer/").json()
    made = client.post(ANALYSES, {"equipment_type": "lz-1", "document": file}).json()
    address = f"{ANALYSES}{made['id']}/"
    assert client.get(f"{address}file/").json() == file

    assert support.api(regulator).post(f"{address}accept/", WHY).status_code == 409
    assert client.post(f"{address}propose/").json()["state"] == "proposed"
    assert len(queued("analysis")) == 1
    assert (
        support.api(regulator).post(f"{address}accept/", WHY).json()["accepted_by"] == "regulator"
    )
    assert queued("analysis") == []

    results = client.get(f"{address}results/").json()
    assert (results["category"], results["within_limit"]) == ("III-L4", False)
    assert [check["longest_interval_hours"] for check in results["checks"]] == [
        close(12.70, 1e-3),
        None,
    ]
    assert max(results["saw_tooth"]["risk"]) == close(8.753e-8, 1e-4)
    assert client.get(f"{address}results/?category=I").json()["within_limit"]


def test_accepting_a_version_supersedes_the_last_and_keeps_logged_checks(viewer):
    facility = analysed.facility()
    analysed.accepted(facility)
    analysed.check(facility, 60)
    analysed.accepted(facility, checks=[{"name": "End-to-end", "interval_hours": 50}])
    client = support.api(viewer)
    listed = client.get(ANALYSES).json()["results"]
    assert [(row["number"], row["state"]) for row in listed] == [(1, "superseded"), (2, "accepted")]
    (check,) = client.get("/api/v1/facilities/LOC/integrity/").json()["checks"]
    assert (check["due_at"], check["overdue"]) == (clock.iso(ago(10)), True)


def test_only_a_draft_changes_and_only_from_its_latest_state(maintainer):
    draft, client = analysed.draft(analysed.facility()), support.api(maintainer)
    address, body = f"{ANALYSES}{draft.pk}/", {"document": analysed.document(title="Better")}
    tag = {"If-Match": client.get(address)["ETag"]}
    changed = client.patch(address, body, headers=tag)
    assert changed.json()["title"] == "Better"
    assert client.patch(address, body, headers=tag).status_code == 412
    client.post(f"{address}propose/", headers={"If-Match": changed["ETag"]})
    assert client.patch(address, body).status_code == 409
    with pytest.raises(DatabaseError), transaction.atomic():
        AnalysisVersion.objects.update(document={})


def test_a_malformed_analysis_is_not_stored(maintainer):
    analysed.facility()
    body = {"equipment_type": "LZ-1", "document": analysed.document(checks=[])}
    response = support.api(maintainer).post(ANALYSES, body)
    assert response.json()["document"][0].startswith("hazard.inputs[0].exposure: Unknown check")
    assert not AnalysisVersion.objects.exists()


def test_a_type_that_serves_as_two_subsystems_needs_one_named(maintainer):
    analysed.facility()
    analysed.facility("GP", subsystem="glide_path")
    client, body = (
        support.api(maintainer),
        {"equipment_type": "LZ-1", "document": analysed.document()},
    )
    assert list(client.post(ANALYSES, body).json()) == ["subsystem"]
    assert client.post(ANALYSES, body | {"subsystem": "glide_path"}).status_code == 201


def test_a_role_held_elsewhere_does_not_accept_or_withdraw(maintainer):
    facility = analysed.facility()
    in_force, proposal = analysed.accepted(facility), analysed.proposed(facility)
    client = support.api(support.person("regulator", "OTHER", name="maintainer"))
    assert client.post(f"{ANALYSES}{proposal.pk}/accept/", WHY).status_code == 403
    assert client.post(f"{ANALYSES}{in_force.pk}/withdraw/", WHY).status_code == 403
    assert client.post(f"{ANALYSES}{proposal.pk}/withdraw/", WHY).json()["state"] == "withdrawn"
    assert queued("analysis") == []


def test_a_facility_gives_its_risk_and_due_times_now_and_earlier(viewer):
    facility, client = analysed.facility(), support.api(viewer)
    address = "/api/v1/facilities/LOC/integrity/"
    bare = client.get(address).json()
    assert (bare["analysis"], bare["risk"], bare["over_limit"]) == (None, None, False)

    analysed.accepted(facility)
    analysed.check(facility, 250)
    analysed.check(facility, 50)
    now = client.get(address).json()
    assert (now["risk"], now["limit"], now["over_limit"]) == (close(5e-11), 0.5e-9, False)
    assert now["limit_reached_at"] == "2025-06-05T12:06:50Z"  # √25000 − 50 = 108.11388 h
    assert [check["due_at"] for check in now["checks"]] == ["2025-06-03T02:00:00Z", None]
    then = client.get(address, {"as_of": clock.iso(ago(60))}).json()
    assert (then["risk"], then["over_limit"]) == (close(2e-14 * 190**2), True)
    recompute_all()
    assert client.get("/api/v1/integrity/statuses/").json()["results"][0]["risk"] == now["risk"]


def test_logging_a_check_is_safe_to_retry(maintainer):
    analysed.facility()
    client = support.api(maintainer)
    body = {"facility": "LOC", "name": "Flight", "done_at": clock.iso(ago(1))}
    answers = [
        client.post("/api/v1/checks/", each) for each in (body, body, body | {"passed": False})
    ]
    assert [answer.status_code for answer in answers] == [201, 200, 409]
    assert PeriodicCheck.objects.get().name == "flight"


@pytest.mark.parametrize(
    ("name", "hours_ago", "field"),
    [("weekly", 10, "name"), ("ground", -1, "done_at"), ("ground", 10_001, "done_at")],
)
def test_an_impossible_check_is_refused(maintainer, name, hours_ago, field):
    analysed.facility()
    body = {"facility": "LOC", "name": name, "done_at": clock.iso(ago(hours_ago))}
    response = support.api(maintainer).post("/api/v1/checks/", body)
    assert (response.status_code, list(response.json())) == (400, [field])


def test_observed_rates_pool_the_type_and_rerun_the_analysis(viewer):
    first, second = analysed.facility(hours=10_010), analysed.facility("TWO")
    version = analysed.draft(first)
    analysed.failures(second, 3, " PEAK  detector")
    analysed.failures(first, 1, "fan")
    # One repair, though two events name the part; planned work on it is no failure.
    support.event(first, ago(500), ago(498), component="Peak detector")
    support.event(first, ago(498), ago(492), kind="withdrawal", component="Peak detector")
    support.event(first, ago(300), ago(298), kind="scheduled", component="Peak detector")

    client, address = support.api(viewer), f"{ANALYSES}{version.pk}/failure-rates/"
    found = client.get(address).json()
    transmitter, detector = found["components"]
    assert (found["operating_hours"], found["unlisted"]) == (20_000, {"fan": 1})
    assert (transmitter["failures"], transmitter["excess"]) == (0, False)
    assert (detector["observed_rate_per_million_hours"], detector["excess"]) == (close(200), True)
    assert found["rerun"]["hazard"]["risk"] == close(20 * 2e-10)
    assert found["predicted_shutdown"] == close(2e-7)
    assert found["continuity_risk"] == close(0.01 / 20_000)

    lately = client.get(address, {"from": clock.iso(ago(100))}).json()
    assert (lately["operating_hours"], lately["components"][1]["failures"]) == (200, 3)
    assert lately["continuity_risk"] is None


def test_a_file_holds_text_as_it_was_typed(viewer):
    draft = analysed.draft(analysed.facility(equipment_type='Ö "1"/2'), title="λ <b>")
    response = support.api(viewer).get(f"{ANALYSES}{draft.pk}/file/")
    assert json.loads(response.content)["title"] == "λ <b>"
    assert response["Content-Disposition"] == 'attachment; filename="o-12-localizer-version-1.json"'


def test_a_risk_exactly_at_the_limit_is_within_it(viewer):
    facility, client = analysed.facility(), support.api(viewer)
    inputs = [event("a", 0.1, "End-to-end"), event("b", 0.5, "End-to-end")]
    version = analysed.accepted(facility, hazard={"gate": "and", "inputs": inputs})
    analysed.check(facility, 100)
    results = client.get(f"{ANALYSES}{version.pk}/results/").json()
    assert results["within_limit"] and results["checks"][0]["longest_interval_hours"] >= 100
    assert not client.get("/api/v1/facilities/LOC/integrity/").json()["over_limit"]
