"""A regulator's own acts, which a second regulator must be able to find."""

from datetime import timedelta

import pytest

from monitoring.feeds.tasks import watch_feeds
from monitoring.reviews.disclosures import all_disclosures
from navmon import clock
from navmon.records.models import QueueEntry
from navmon.records.services.corrections import close_event, void_event
from tests.certification.integrity import analysed
from tests.certification.making import five, post, started, system
from tests.monitoring.actions.making import done
from tests.monitoring.exchange import files
from tests.monitoring.feeds.sending import send
from tests.monitoring.queue.test_indirect_ways import certify, start_test
from tests.monitoring.queue.test_late_records import PLACE, acknowledge_all, open_titles
from tests.support import api, at, certified, event, facility, iso, pages, person


def disclosed(subject, kind):
    return [(each.username, each.text) for each in all_disclosures(subject) if each.kind == kind]


def test_answers_to_proposals_are_disclosed_in_their_month(maintainer, regulator):
    loc, other = facility(equipment_type=analysed.TYPE), facility("B", equipment_type="U")
    outage = f"events/{event(loc, 100).pk}/disregard"
    post(api(maintainer), outage, 200, ground="redesign", cured_at=iso(200), reason="New board")
    analysis = analysed.proposed(loc)
    words = dict.fromkeys(("reference", "description", "test_plan", "designer"), "M1")
    words |= {"organisation": "ORG", "equipment_type": analysed.TYPE}
    modification = post(api(maintainer), "modifications", **words)["id"]
    assert all_disclosures(loc) == []

    post(api(regulator), f"{outage}/approve", 200)
    post(api(regulator), f"integrity/analyses/{analysis.pk}/reject", 200, reason="Too gloomy")
    post(api(regulator), f"modifications/{modification}/approve", 200, outcome="ground_check")
    expected = {
        "disregard": "is disregarded, for a cure by redesign. Reason: New board",
        "analysis": "was rejected. Reason: Too gloomy",
        "modification": "was approved. Once fitted, it needs: ground check.",
    }
    for subject in (loc, loc.organisation):
        for kind, ending in expected.items():
            [(username, text)] = disclosed(subject, kind)
            assert (username, text[-len(ending) :]) == ("regulator", ending)
    assert all_disclosures(other) == all_disclosures(loc, clock.now() + timedelta(days=1)) == []


def test_clean_outside_evidence_does_not_bury_a_discordant_member(regulator):
    loc = facility(equipment_type="T")
    test = {"facility": "LOC", "item": "outside_test", "dated": iso(0), "mtbo_hours": 4000}
    for flagged in (True, False):
        post(api(regulator), "evidence", **test, reference="R1", discordant=flagged)
    cautions = certify(regulator, 1000, route="fast_track")
    assert cautions == ["A test of this type elsewhere had a discordant member: R1."]
    [(_, text)] = disclosed(loc, "evidence")
    assert text.endswith("(R1, with a discordant member); 90% test accepted elsewhere (R1).")


def test_the_existing_route_does_not_pass_by_a_failed_test_of_the_type(regulator):
    tested = facility("OLD", equipment_type="T")
    start_test(regulator, 0, facility="OLD")
    for hour in (100, 200, 300):
        event(tested, hour)
    new = facility(equipment_type="T", in_service_from=at(400))
    [caution] = certify(regulator, 400)
    assert caution.startswith("Another test of this type failed.")
    certify(regulator, 400, "OLD")
    text = "Certified as existing, with no test or record: LOC, OLD."
    assert disclosed(new.organisation, "existing_route") == [("regulator", text)]


@pytest.mark.parametrize(
    ("twin", "entries"),
    [({"runway": "08/26"}, 1), ({"runway": "08"}, 0), ({"retired_at": at(500)}, 1)],
)
def test_a_twin_is_found_by_either_runway_end_and_though_it_is_retired(db, twin, entries):
    facility(**PLACE), facility("TWIN", **PLACE | twin)
    assert len(open_titles("second_subsystem")) == entries


def test_explanations_verifications_and_a_lower_category_are_disclosed(maintainer, regulator):
    loc = facility(**PLACE)
    assert certify(regulator, 0, category="I") == []
    period = {"type": "not_logged", "start": iso(0), "end": iso(1), "reason": "Put off"}
    post(api(regulator), "notam-explanations", facility="LOC", **period)
    post(api(regulator), f"actions/{done(maintainer, loc).pk}/verify", 200, note="Looks dry")
    for subject in (loc, loc.organisation):
        texts = [each.text for each in all_disclosures(subject) if each.kind != "existing_route"]
        category, explanation, verification = texts
        assert category.startswith("The category changed from III-L4 to I.")
        assert explanation.endswith("Reason: Put off")
        assert verification.endswith("Looks dry")


@pytest.mark.parametrize(("route", "code"), [("test", "L0"), ("fast_track", "NEW")])
def test_an_early_date_does_not_escape_a_discordant_member(regulator, route, code):
    group, members = five()
    test = started(facility_class=group)  # with no outage, it accepts when its year is over
    system("NEW")
    for hour in range(10_000, 10_800, 100):
        event(members[3], hour)
    cautions = certify(regulator, 9000, code, route, test=test.pk)
    assert cautions == [
        f"A member of test {test.pk} has been flagged discordant since the date of issue."
    ]


def test_a_unit_that_is_entered_as_retired_is_disclosed(db):
    new, old = (
        certified(in_service_from=at(24), **PLACE),
        facility("OLD", retired_at=at(24), **PLACE),
    )
    texts = [text for _, text in disclosed(new.organisation, "first_settings")]
    assert texts == ["It was entered as retired from 2015-01-02 00:00 UTC, at ZZAA 26."]
    assert len(disclosed(old, "first_settings")) == 1


def test_a_twin_in_another_organisation_is_shown_without_its_code(db):
    facility(**PLACE), facility("TWIN", "OTHER", **PLACE)
    [entry] = analysed.queued("second_subsystem")
    assert entry.title == "LOC: another organisation has a localizer on its runway"
    assert "TWIN" not in str(vars(entry))


def test_a_member_that_joins_a_running_test_is_disclosed(regulator, time_machine):
    test, late = started(facility_class=five()[0]), system("LATE")
    time_machine.move_to(at(1000))
    post(api(regulator), "classes/FIVE/add", 200, facility="LATE")
    text = f"It joined test {test.pk}, in which its hours count from 2015-01-01 00:00 UTC."
    assert disclosed(late.organisation, "member_joined") == [("regulator", text)]


def test_a_predecessors_outage_that_is_logged_after_certifying_is_shown(regulator):
    old = facility("OLD", retired_at=at(500), **PLACE)
    event(old, 100), facility(log_from=at(500), **PLACE), certify(regulator, 500)
    assert open_titles("hidden_outage") == []
    event(old, 200)
    assert open_titles("hidden_outage") == [
        "LOC: an outage of OLD, which it replaces, was logged after certifying"
    ]


def test_an_outage_inside_a_disregarded_one_is_shown(maintainer, regulator):
    loc = certified()
    outage = f"events/{event(loc, 100, 200).pk}/disregard"
    post(api(maintainer), outage, 200, ground="redesign", cured_at=iso(300), reason="New board")
    post(api(regulator), f"{outage}/approve", 200)
    event(loc, 150)
    assert len(open_titles("hidden_outage")) == 1


def test_whoever_wrote_the_hiding_event_is_an_author(maintainer, regulator):
    loc = certified()
    post(api(regulator), "events", facility="LOC", kind="outage", start=iso(1))
    post(api(maintainer), "events", facility="LOC", kind="outage", start=iso(5), end=iso(6))
    acknowledge_all(regulator)
    assert any("is not counted" in text for _, text in disclosed(loc, "own_acknowledgement"))


def test_a_review_lists_what_one_regulator_acknowledged(maintainer, regulator):
    void_event(actor=maintainer, event=event(certified(), 100), reason="Never mind")
    acknowledge_all(regulator)
    page = pages(person("regulator", name="second")).get(f"/reviews/ORG/{clock.now():%Y-%m}/")
    [entry] = page.context["acknowledged"]
    assert (entry.matter, entry.closed_by) == ("correction", regulator.user)
    assert "outages 1 → 0" in page.text


def test_a_facility_without_a_type_does_not_pass_by_an_analysis(regulator):
    analysed.accepted(typed := analysed.facility("TYPED"))
    facility(), facility("GP", subsystem="glide_path")
    assert "without a type, such as LOC." in disclosed(typed, "analysis")[0][1]
    assert [len(certify(regulator, 0, code)) for code in ("LOC", "GP")] == [1, 0]


def test_whoever_ends_an_event_early_is_an_author_of_the_dispute(maintainer, regulator):
    loc = certified()
    send(api(maintainer), (10, "off"), (50, "off"))
    close_event(actor=regulator, event=loc.events.get(), end=at(11))
    watch_feeds()
    acknowledge_all(regulator)
    [(_, text)] = disclosed(loc, "own_acknowledgement")
    assert "signals report more" in text


@pytest.mark.parametrize("act", ["log", "close", "void", "hide", "import", "join", "remove"])
def test_a_partner_is_told_of_changes_to_a_shared_test_and_learns_no_names(db, time_machine, act):
    group, members = five(("ORG",) * 4 + ("OTHER",))
    test, theirs = started(facility_class=group), person("regulator", "OTHER", name="them")
    outage, client = event(members[4], 100, None), api(theirs)
    system("LATE", "OTHER"), time_machine.move_to(at(1000))
    row = {"facility": "L4", "kind": "outage", "start": iso(50)}
    {
        "log": lambda: post(client, "events", **row, end=iso(51)),
        "close": lambda: post(client, "events", 200, **row | {"start": iso(100)}, end=iso(101)),
        "void": lambda: void_event(actor=theirs, event=outage, reason="No"),
        "hide": lambda: post(client, "events", **row, end=iso(150)),
        "import": lambda: files.imported(theirs, files.log(("L4", "outage", 50, 51))),
        "join": lambda: post(client, "classes/FIVE/add", 200, facility="LATE"),
        "remove": lambda: post(client, "classes/FIVE/remove", 200, facility="L4", reason="Odd"),
    }[act]()
    told = QueueEntry.objects.filter(organisation__code="ORG", matter="correction")
    title = f"L0: another organisation changed its part in test {test.pk}"
    assert {each.title for each in told} == (set() if act in ("log", "close") else {title})
    assert not [each for each in told if "them" in each.authors or "L4" in each.detail]


def test_a_borrowed_test_names_its_owners_failed_one(db):
    bad, good = system("BAD", "OTHER"), system("GOOD", "OTHER")
    started(facility=bad), system()
    for hour in (100, 200, 300):
        event(bad, hour)
    test = started(facility=good)
    person("regulator", name="both")
    cautions = certify(person("regulator", "OTHER", name="both"), 20_000, route="fast_track")
    assert any("is another organisation's" in each for each in cautions)
    assert (
        f"Another organisation in test {test.pk} has a failed or void test of this type."
        in cautions
    )


@pytest.mark.parametrize(
    ("place", "named"),
    [
        ({"runway": ""}, True),
        ({"airport": ""}, True),
        ({"runway": "26L"}, True),
        ({"runway": "08"}, False),
    ],
)
def test_a_successor_with_a_part_of_its_place_names_the_unit_it_replaces(regulator, place, named):
    (
        certified("OLD", retired_at=at(500), **PLACE),
        facility(in_service_from=at(500), **PLACE | place),
    )
    assert any("replaces OLD" in each for each in certify(regulator, 500)) == named


@pytest.mark.parametrize(("start", "overlaps"), [(24, 1), (500, 0)])
def test_a_successor_that_claims_its_predecessors_hours_is_disclosed(db, start, overlaps):
    facility("OLD", retired_at=at(500), **PLACE)
    new = facility(in_service_from=at(start), **PLACE)
    text = "Its hours count from 2015-01-02 00:00 UTC, before OLD was retired from the same runway."
    assert disclosed(new, "first_settings") == [("(system)", text)] * overlaps


def test_a_member_with_next_to_no_hours_gives_cautions(regulator):
    system("A"), system("TOKEN", in_service_from=at(17_599)), system()
    system("NEVER", in_service_from=clock.now() + timedelta(days=3650))
    post(api(regulator), "classes", code="K", members=["A", "TOKEN", "NEVER"])
    start_test(regulator, 0, facility_class="K")  # it accepts at 4.4 × 4,000 h
    cautions = " ".join(certify(regulator, 17_610, route="fast_track"))
    assert "1 member with next to no hours" in cautions
    assert "of a single facility" in cautions
