"""A certificate's cautions, and the disclosures that list them."""

from datetime import timedelta

import pytest
import time_machine

from certification.disclosures.selectors import disclosures_of
from certification.sequential.services.classes import create_class, remove_member
from monitoring.queue.services import acknowledge
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.records.models import QueueEntry
from navmon.records.notices import report_correction
from tests.certification.integrity import analysed
from tests.certification.making import five, get, post, started, system, with_rogue
from tests.support import api, at, certified, event, facility, iso, pages, person

pytestmark = pytest.mark.django_db
PLACE = {"airport": "XABC", "runway": "09"}
OUTSIDE = {"item": "outside_test", "reference": "CAA 7", "dated": iso(0), "mtbo_hours": 4000}


@pytest.fixture
def client(regulator):
    return api(regulator)


def issue(client, hours, route="existing", code="LOC", **more):
    issued_at = iso(hours) if hours is not None else clock.iso(clock.now())
    return post(client, "certificates", facility=code, route=route, issued_at=issued_at, **more)


def cautions(*arguments, **options):
    return issue(*arguments, **options)["cautions"]


def remove(test, member):
    remove_member(
        actor=Actor.system(), facility_class=test.facility_class, facility=member, reason="Odd"
    )


def failed_test(of):
    """Three outages in 30 h reject on every plan."""
    for hours in (10, 20, 30):
        event(of, hours)
    return started(facility=of)


def in_alert(code="LOC", **fields):
    """(3 × 5000 + 24 + 24) ÷ 5 = 3009.6 h from 48 h on."""
    made = certified(code, **fields)
    event(made, 24), event(made, 48)
    return made


def test_a_clean_record_gives_none(client):
    facility("OLD"), system("NEW")
    group, _ = five()
    test = started(facility_class=group)
    assert cautions(client, 0, code="OLD") == []
    assert cautions(client, 9000, "test", "L0", test=test.pk) == []
    assert cautions(client, 9000, "fast_track", "NEW") == []


def test_a_rejected_test_that_is_voided_and_restarted_is_named(client, viewer):
    loc = system()
    failed = failed_test(loc)
    post(client, f"tests/{failed.pk}/void", 200, reason="Bad start")
    again = started(facility=loc, hours=31)
    expected = (
        f"LOC was in a test that was voided. {failed} started at 2015-01-01 00:00 UTC, and was "
        "rejected at 2015-01-02 06:00 UTC."
    )
    assert expected in get(client, "facilities/LOC/certification")["cautions"]
    certificate = issue(client, 18_000, "test", test=again.pk)
    assert certificate["cautions"] == [expected]
    assert expected in pages(viewer).get(f"/certificates/{certificate['id']}/").text


def test_an_early_date_does_not_hide_a_later_rejection(client):
    failed = failed_test(system())
    assert cautions(client, 0) == [
        f"LOC was in a test that failed. {failed} was rejected at 2015-01-02 06:00 UTC."
    ]


def test_a_failed_test_of_the_type_is_named_unless_it_is_another_organisations(client):
    failed = failed_test(system("BAD"))
    failed_test(system("THEIRS", "OTHER"))
    system()
    post(client, "evidence", facility="LOC", **OUTSIDE)
    assert cautions(client, 800, "fast_track") == [
        f"Another test of this type failed. {failed} was rejected at 2015-01-02 06:00 UTC."
    ]


def test_only_a_member_that_was_not_discordant_is_named_as_removed(client):
    test, members = with_rogue(("ORG", "ORG", "OTHER", "ORG", "ORG"))
    with time_machine.travel(clock.now() - timedelta(minutes=1)):
        remove(test, members[3])
    remove(test, members[1]), remove(test, members[2])
    rule = f"was removed from test {test.pk} without being discordant (EUR Doc 012, B.2.1)."
    assert cautions(client, 20_000, "test", "L0", test=test.pk) == [
        f"L1 {rule}",
        f"A member of another organisation {rule}",
    ]
    assert cautions(client, 0, code="L1") == [f"L1 {rule}"]
    assert cautions(client, 0, code="L3") == [f"L3 was removed from test {test.pk} as discordant."]


def test_a_member_dropped_before_a_backdated_test_was_entered_is_named(client):
    group, members = five()
    with time_machine.travel(clock.now() - timedelta(minutes=1)):
        remove_member(actor=Actor.system(), facility_class=group, facility=members[4], reason="Odd")
    test = started(facility_class=group)
    [caution] = cautions(client, 9000, "test", "L0", test=test.pk)
    assert caution.startswith("L4 was removed from the class without being discordant")


@pytest.mark.parametrize("with_a_late_member", [False, True])
def test_a_fast_track_on_one_facilitys_hours_is_named(client, with_a_late_member):
    first = system("FIRST")
    if with_a_late_member:
        members = [first, system("LATE", in_service_from=at(30_000))]
        test = started(facility_class=create_class(actor=Actor.system(), code="C", members=members))
    else:
        test = started(facility=first)
    system()
    [caution] = cautions(client, 18_000, "fast_track")
    assert f"rests on test {test.pk} of a single facility" in caution
    assert cautions(client, 18_000, "test", "FIRST", test=test.pk) == []


def test_the_estimate_of_a_restarted_monitor_is_named(client, regulator):
    in_alert()
    assert "It restarts the monitor" in pages(regulator).get("/facilities/LOC/certify/").text
    body = {"route": "existing", "issued_at": "2015-01-05T00:00"}
    assert (
        "It restarts the monitor of LOC, whose estimate was 3,009 h, below the alert level of "
        "4,000 h." in pages(regulator).post("/facilities/LOC/certify/", body, follow=True).text
    )


def test_a_certificate_between_two_outages_names_the_alert_that_it_removes(client):
    in_alert()
    with time_machine.travel(at(100), tick=False):
        [caution] = cautions(client, 36)
    # (4 × 5000 + 24) ÷ 5 = 4004.8 h after the first outage.
    assert caution == (
        "It restarts the monitor of LOC, whose estimate was 4,004 h. Without the restart, the "
        "estimate at 2015-01-05 04:00 UTC is 3,009 h, below the alert level of 4,000 h."
    )


def test_voiding_the_earlier_certificate_first_does_not_hide_its_estimate(client):
    earlier = in_alert().certificates.get()
    post(client, f"certificates/{earlier.pk}/void", 200, reason="Wrong")
    with time_machine.travel(at(100), tick=False):
        left_out, voided = cautions(client, 36)
    assert "has 1 outage in 35 h before this certificate" in left_out
    assert voided.endswith("is 3,009 h, below the alert level of 4,000 h.")


def test_the_estimate_of_a_replaced_unit_is_named(client):
    in_alert("OLD", retired_at=at(100), airport="xabc", runway="09")
    in_alert("RUNWAY", retired_at=at(100), airport="XABC", runway="27")
    in_alert("GP", retired_at=at(100), subsystem="glide_path", **PLACE)
    in_alert("THEIRS", org="OTHER", retired_at=at(100), **PLACE)
    in_alert("SERVING", **PLACE)
    facility(in_service_from=at(100), **PLACE)
    assert cautions(client, 100) == [
        "LOC replaces OLD, retired at 2015-01-05 04:00 UTC. Its last estimate was 3,009 h, below "
        "the alert level of 4,000 h."
    ]


@pytest.mark.parametrize(
    ("category", "interval", "hours_since_check", "expected"),
    [
        ("II", 100, 50, []),
        ("II", 100, 200, ["is 8.00e-10, over the limit of 5.00e-10 for category II"]),
        ("II", 300, 50, ["on time, the integrity risk reaches 1.80e-9, over the limit"]),
        ("I", 300, 200, []),
    ],
)
def test_a_risk_over_the_limit_of_the_certificates_category_is_named(
    client, category, interval, hours_since_check, expected
):
    """The risk is 2e-14 × hours²."""
    loc = analysed.facility(category="I")
    analysed.accepted(loc, checks=[{"name": "End-to-end", "interval_hours": interval}])
    analysed.check(loc, hours_since_check)
    found = cautions(client, None, category=category)
    assert len(found) == len(expected)
    assert all(part in text for part, text in zip(expected, found, strict=True))


def test_cautions_are_disclosed_in_the_period_in_which_they_were_recorded(client):
    loc = in_alert()
    other = in_alert("PEER")
    key = issue(client, 100)["id"]
    issue(client, 100, code="PEER")
    recorded = loc.certificates.get(pk=key).created_at

    during = disclosures_of(loc, recorded, recorded + timedelta(seconds=1))
    [found] = (each for each in during if each.kind != "existing_route")
    assert (found.kind, found.facility, found.username) == ("caution", "LOC", "regulator")
    assert found.text.startswith(f"Certificate {key}: It restarts the monitor")
    assert [each.kind for each in disclosures_of(loc, at(0), recorded)] == ["existing_route"]
    cautions = [each for each in disclosures_of(other.organisation) if each.kind == "caution"]
    assert [each.facility for each in cautions] == ["LOC", "PEER"]
    assert disclosures_of(facility("THEIRS", "OTHER").organisation) == []


def test_changes_of_window_and_target_are_disclosed(client, django_assert_num_queries):
    loc = certified()
    for change in ({"window": 8}, {"name": "North"}, {"target_mtbo_hours": 4000}):
        assert (
            client.patch("/api/v1/facilities/LOC/", change | {"reason": "Calm"}).status_code == 200
        )
    with django_assert_num_queries(16):
        found = disclosures_of(loc)
    assert [(each.kind, each.username, each.text) for each in found] == [
        ("existing_route", "(system)", "Certified as existing, with no test or record: LOC."),
        ("window_changed", "regulator", "The window changed from 5 to 8 intervals. Reason: Calm"),
        (
            "target_changed",
            "regulator",
            "The target changed from the default to 4,000 h. Reason: Calm",
        ),
    ]


@pytest.mark.parametrize(("closer", "disclosed"), [("regulator", 1), ("colleague", 0)])
def test_an_entry_is_disclosed_if_its_author_acknowledged_it(regulator, closer, disclosed):
    loc = certified()
    with recording(regulator):
        report_correction(loc, "outages 2 → 1", "/", regulator, "An event was voided")
    ids = list(QueueEntry.objects.values_list("pk", flat=True))
    acknowledge(actor=person("regulator", name=closer), entry_ids=ids)
    assert [each.kind for each in disclosures_of(loc)].count("own_acknowledgement") == disclosed
