import pytest

from certification.models import Certificate
from monitoring.status.recompute import recompute_all
from tests import support
from tests.certification.making import (
    announced,
    certify,
    five,
    get,
    post,
    queue,
    started,
    system,
    with_rogue,
)
from tests.support import api, at, iso, person

pytestmark = pytest.mark.django_db
OUTSIDE = {"item": "outside_test", "reference": "CAA 7", "dated": iso(0), "mtbo_hours": 4000}


@pytest.fixture
def client(regulator):
    return api(regulator)


def issue(client, route, hours, status=201, facility="NEW", **more):
    body = {"facility": facility, "route": route, "issued_at": iso(hours), **more}
    answer = post(client, "certificates", status, **body)
    return answer if status == 201 else " ".join(answer["route"])


def routes(client, code, **query):
    return {
        way["route"]: way
        for way in get(client, f"facilities/{code}/certification", **query)["routes"]
    }


def test_the_monitor_starts_from_the_whole_classs_mtbo(client):
    group, members = five()
    for index in range(8):
        support.event(members[index % 5], 1400 * (index + 1))
    test = started(facility_class=group)

    issued = issue(client, "test", 12_392, facility="L4", test=test.pk)

    assert (issued["observed_hours"], issued["observed_outages"]) == (61_960, 8)
    status = get(client, "facilities/L4/status", as_of=iso(12_392))
    assert (status["mtbo_hours"], status["virtual_intervals"]) == (61_960 / 8, 5)
    assert issued["basis"]["test"]["members"] == 5
    assert len(issued["basis"]["missing_evidence"]) == 11
    post(client, f"tests/{test.pk}/void", 409, reason="It has a certificate")


def test_a_certificate_before_the_acceptance_is_refused_with_the_earliest_date(client):
    test = started(facility=system("NEW"))
    refusal = issue(client, "test", 17_600 - 1 / 3600, 400, test=test.pk)
    assert "had not accepted" in refusal and "2017-01-03 08:00 UTC" in refusal
    assert not Certificate.objects.exists()
    assert issue(client, "test", 17_600, test=test.pk)["initial_mtbo_hours"] == 8000


def test_every_unmet_condition_is_listed(client):
    other = system(category="II")
    for hours in (10, 20, 30):
        support.event(other, hours)
    system("NEW")
    body = {"facility": "NEW", "route": "test", "issued_at": iso(9000)}
    test = started(facility=other)
    assert post(client, "certificates", 400, **body, test=test.pk)["route"] == [
        f"NEW is not a member of {test}.",
        f"{test} was rejected at 2015-01-02 06:00 UTC.",
        "The test is for only 2,000 h, but 4,000 h is required.",
    ]
    assert post(client, "certificates", 400, **body).keys() == {"test"}
    errors = post(client, "certificates", 400, **body, test=test.pk, observed_hours=5)
    assert "from the record" in errors["observed_hours"][0]


def test_a_member_that_was_removed_or_came_too_late_gets_no_certificate_by_the_test(client):
    five(["ORG"] * 2)
    system("NEW", in_service_from=at(9000))
    post(client, "classes/FIVE/add", 200, facility="NEW")
    key = post(client, "tests", facility_class="FIVE", plan="90", started_at=iso(0))["id"]
    assert "not yet served" in issue(client, "test", 30_000, 400, test=key)
    post(client, "classes/FIVE/remove", 200, facility="L1", reason="Another build")
    assert "not a member" in issue(client, "test", 30_000, 400, facility="L1", test=key)


def test_a_certified_facility_is_tested_for_and_raised_to_a_higher_category(client):
    facility = support.certified("NEW", category="II")
    test = started(facility=facility, category="III-L4")
    issued = issue(client, "test", 17_600, test=test.pk, category="III-L4")
    assert issued["initial_mtbo_hours"] == 8000
    assert get(client, "facilities/NEW/status")["alert_hours"] == 4000


@pytest.mark.parametrize(("category", "hours", "start"), [("I", 24, 1250), ("III-L4", 720, 5000)])
def test_the_fast_track_opens_after_the_proving_hours(client, category, hours, start):
    test = started(facility=system())
    system("NEW", category=category, in_service_from=at(20_000))
    assert f"needs {hours} h" in issue(client, "fast_track", 20_000 + hours - 0.01, 400)
    issued = issue(client, "fast_track", 20_000 + hours)
    assert (issued["initial_mtbo_hours"], issued["test"]) == (start, test.pk)


def test_an_outage_restarts_the_proving_hours(client):
    started(facility=system())
    support.event(system("NEW", in_service_from=at(20_000)), 20_700, 20_702)
    [unmet] = routes(client, "NEW", as_of=iso(20_800))["fast_track"]["unmet"]
    assert "98.0 h since its outage" in unmet
    assert routes(client, "NEW", as_of=iso(21_422))["fast_track"]["open"]


@pytest.mark.parametrize(
    ("tested", "plan", "hours", "cause"),
    [
        ({}, "60", 30_000, "There is no 90% test"),
        ({"equipment_type": "Veltrix"}, "90", 30_000, "There is no 90% test"),
        ({"subsystem": "azimuth"}, "90", 30_000, "There is no 90% test"),
        ({"org": "FAR"}, "90", 30_000, "There is no 90% test"),
        ({"category": "II"}, "90", 30_000, "for only 2,000 h"),
        ({}, "90", 17_599, "had not accepted"),
    ],
)
def test_the_fast_track_needs_an_accepted_90_test_of_the_kind(client, tested, plan, hours, cause):
    started(plan, facility=system(**tested), design_mtbo_hours=8000)
    system("NEW")
    assert cause in issue(client, "fast_track", hours, 400)


def test_a_flag_closes_the_fast_track_even_after_the_rogue_is_removed(client):
    test, _ = with_rogue()
    system("NEW")
    flagged = "A member of that test has been flagged discordant."
    assert issue(client, "fast_track", 30_000, 400) == flagged
    assert routes(client, "L3")["test"]["cautions"] == ["L3 is flagged discordant in this test."]
    post(client, "classes/FIVE/remove", 200, facility="L3", reason="Wet site")
    assert get(client, f"tests/{test.pk}")["decision"] == "accept"
    assert issue(client, "fast_track", 30_000, 400) == flagged


def test_the_regulator_is_told_when_the_test_behind_a_fast_track_falls(client):
    tested = system()
    started(facility=tested)
    system("NEW")
    issue(client, "fast_track", 18_000)
    support.event(tested, 100)
    recompute_all()
    assert queue("test_changed") == ["The test behind the certificate of NEW has changed"]


def test_outside_evidence_opens_the_fast_track_for_its_type_and_organisation(client, maintainer):
    system(), system("NEW"), system("THEIRS", "FAR")
    post(api(maintainer), "evidence", 403, facility="LOC", **OUTSIDE)
    post(client, "evidence", facility="LOC", **OUTSIDE, discordant=True)
    assert "flagged" in issue(client, "fast_track", 720, 400)
    post(client, "evidence", facility="LOC", **OUTSIDE | {"dated": iso(800)})
    assert "flagged" in issue(client, "fast_track", 799, 400)
    assert issue(client, "fast_track", 800)["basis"]["outside_test"]["reference"] == "CAA 7"
    assert not routes(api(person("viewer", "FAR")), "THEIRS")["fast_track"]["open"]


def test_a_subsequent_system_is_told_which_route_is_open(client):
    first = system()
    certify(first, started("60", facility=first, design_mtbo_hours=8000), 9000)
    system("NEW")
    opened = {route: way["open"] for route, way in routes(client, "NEW").items()}
    assert opened == {"test": False, "fast_track": False, "intermediate": True}
    key = post(client, "tests", facility="NEW", plan="intermediate", started_at=iso(0))["id"]
    assert "No facility of the type" in issue(client, "test", 8999, 400, test=key)
    assert issue(client, "test", 9000, test=key)["observed_hours"] == 6480


def test_the_regulator_is_told_when_a_late_entry_takes_away_the_proving_hours(client, viewer):
    facility = system("NEW")
    post(client, "evidence", facility="NEW", **OUTSIDE)
    key = issue(client, "fast_track", 800)["id"]
    support.event(facility, 80), support.event(facility, 801)
    recompute_all()
    assert queue("test_changed") == []
    support.event(facility, 700)
    recompute_all()
    assert queue("test_changed") == ["The hours behind the fast-track certificate of NEW changed"]
    assert "now shows 100.0 h" in support.pages(viewer).get(f"/certificates/{key}/").text
    post(client, f"certificates/{key}/void", 200, reason="Unsupported")
    assert queue("test_changed") == []


def test_the_fast_track_takes_a_named_test_only_if_that_opens_it(client):
    good = started(facility=system())
    sixty = started("60", facility=system("NEW"), design_mtbo_hours=8000)
    assert "not a valid 90% test" in issue(client, "fast_track", 18_000, 400, test=sixty.pk)
    assert issue(client, "fast_track", 18_000, test=good.pk)["test"] == good.pk


def test_a_test_that_turns_out_to_be_of_another_type_opens_no_fast_track(client):
    started(facility=system()), system("NEW")
    body = {"equipment_type": "Veltrix", "reason": "Entered wrongly"}
    assert client.patch("/api/v1/facilities/LOC/", body).status_code == 200
    assert "not the one tested" in issue(client, "fast_track", 18_000, 400)


def test_a_fast_track_certificate_records_that_the_facility_failed_its_own_test(client):
    facility = system("NEW")
    for hours in (10, 20, 30):
        support.event(facility, hours)
    test = started(facility=facility)
    post(client, "evidence", facility="NEW", **OUTSIDE)
    assert routes(client, "NEW", as_of=iso(29))["fast_track"]["cautions"] == []
    assert issue(client, "fast_track", 750)["basis"]["cautions"] == [
        f"NEW was in a test that failed. {test} was rejected at 2015-01-02 06:00 UTC."
    ]


def test_the_regulator_is_told_of_the_certificates_on_voided_outside_evidence(client, viewer):
    system(), system("NEW")
    post(client, "evidence", facility="LOC", **OUTSIDE)
    issue(client, "fast_track", 800, facility="LOC")
    second = post(client, "evidence", facility="LOC", **OUTSIDE | {"reference": "CAA 8"})["id"]
    key = issue(client, "fast_track", 800)["id"]

    post(client, f"evidence/{second}/void", 200, reason="Withdrawn by its issuer")

    told = ["The certificate of NEW has lost its ground"]
    assert queue("test_changed") == announced() == told
    assert "CAA 8, is void" in support.pages(viewer).get(f"/certificates/{key}/").text
    recompute_all()
    assert queue("test_changed") == told
    post(client, f"certificates/{key}/void", 200, reason="Unsupported")
    assert queue("test_changed") == []


@pytest.mark.parametrize("order", [1, -1])
def test_the_regulator_is_told_when_an_intermediate_tests_type_is_uncertified_again(client, order):
    system()
    grounds = [
        f"certificates/{issue(client, 'existing', 0, facility='LOC')['id']}",
        f"evidence/{post(client, 'evidence', facility='LOC', **OUTSIDE)['id']}",
    ]
    issue(client, "test", 7000, test=started("intermediate", facility=system("NEW")).pk)
    first, last = grounds[::order]
    post(client, f"{first}/void", 200, reason="Another type's")
    assert queue("test_changed") == []
    post(client, f"{last}/void", 200, reason="Another type's")
    recompute_all()
    assert queue("test_changed") == ["The certificate of NEW has lost its ground"]
