from datetime import timedelta

import pytest
from django.apps import apps

from certification.certificates.services.certificates import issue_certificate
from certification.decisions.services import decide
from certification.disclosures.selectors import disclosures_of
from certification.integrity.models import PeriodicCheck
from certification.models import SequentialTest
from certification.sequential.services.sequential_tests import start_test
from monitoring.queue.exemptions import EXEMPT_FIELDS, EXEMPT_MODELS, watched_models
from monitoring.status.recompute import recompute_all
from navmon import clock
from navmon.accounts.history import HISTORY_OF_UPDATES, NEVER_ALTERED, recording
from navmon.accounts.models import Organisation
from navmon.records.models import Facility, QueueEntry
from navmon.records.notices import Notice, mirror_entries
from navmon.records.services.corrections import correct_event, void_event
from navmon.records.services.facilities import update_facility
from tests.support import api, at, certified, event, facility, in_alert, pages, person


def shown(regulator, matter):
    recompute_all()
    return api(regulator).get(f"/api/v1/queue/?matter={matter}").json()["results"]


def acknowledge(regulator, entry):
    return api(regulator).post(f"/api/v1/queue/{entry['id']}/acknowledge/")


def test_every_model_is_watched_or_exempt_for_a_reason():
    ours = ("navmon", "certification", "monitoring")
    models = [each for each in apps.get_models() if each.__module__.startswith(ours)]
    unwatched = {each._meta.label for each in models if each not in watched_models().values()}
    assert unwatched == set(EXEMPT_MODELS), "Extend Recorded, or list it in exemptions.py."
    for model in watched_models().values():
        assert model.organisation_path, f"{model} needs a path to the queue of its organisation."
        assert {HISTORY_OF_UPDATES, NEVER_ALTERED} & set(model._meta.triggers), model
    for label, names in EXEMPT_FIELDS.items():
        assert names <= {each.column for each in apps.get_model(label)._meta.concrete_fields}


def test_an_outage_left_open_over_the_next_is_shown(maintainer, regulator):
    loc = certified()
    first, second = event(loc, 24, None), event(loc, 48, 49)
    correct_event(actor=maintainer, event=first, end=at(49))
    [entry] = shown(regulator, "hidden_outage")
    assert entry["data"] == {"event": second.pk, "hidden_by": first.pk}
    assert entry["earlier"] == shown(regulator, "correction") == []


def test_an_outage_stretched_before_the_next_is_logged_is_shown_twice(maintainer, regulator):
    loc = certified()
    correct_event(actor=maintainer, event=event(loc, 24, 25), end=at(50), reason="Longer")
    event(loc, 48, 49)
    [change] = shown(regulator, "correction")[0]["data"]["changes"]
    assert [clock.parse(change[side]["end"]) for side in ("before", "after")] == [at(25), at(50)]
    assert len(shown(regulator, "hidden_outage")) == 1


@pytest.mark.parametrize("tested", [False, True])
def test_an_outage_moved_earlier_is_shown(maintainer, regulator, tested):
    loc = facility(equipment_type="Mark 1") if tested else certified()
    if tested:
        start_test(actor=regulator, facility=loc, plan="90", started_at=at(100))
    correct_event(actor=maintainer, event=event(loc, 200), start=at(50), end=at(50), reason="Log")
    [entry] = shown(regulator, "correction")
    assert f"start {clock.readable(at(200))} → {clock.readable(at(50))}" in entry["detail"]
    assert entry["authors"] == ["maintainer"]


def test_an_outage_cut_off_by_a_retirement_is_shown(maintainer, regulator):
    loc = facility()
    event(loc, 200)
    update_facility(actor=maintainer, facility=loc, retired_at=at(100))
    assert "outside" in shown(regulator, "hidden_outage")[0]["detail"]


def test_a_voided_failed_check_is_shown_with_the_entry_that_it_ends(maintainer, regulator):
    loc = certified()
    with recording(maintainer):
        check = PeriodicCheck.objects.create(
            facility=loc, name="Monitor", done_at=at(9), passed=False, logged_by=maintainer.user
        )
    risk = Notice("1", loc.organisation_id, loc.pk, "LOC: risk over the limit", "/")
    mirror_entries("risk_over_limit", [risk])
    answer = api(maintainer).post(f"/api/v1/checks/{check.pk}/void/", {"reason": "Slip"})
    assert answer.status_code == 200
    mirror_entries("risk_over_limit", [])
    [entry] = shown(regulator, "correction")
    assert entry["title"] == "Ended after a change: LOC: risk over the limit"
    assert "passed no), by maintainer. Reason: Slip" in entry["earlier"][0]["detail"]


@pytest.mark.parametrize(("hours_ago", "entries"), [(0, 0), (48, 1)])
def test_a_check_dated_before_it_fell_overdue_is_shown(maintainer, regulator, hours_ago, entries):
    loc = certified()
    mirror_entries("check_overdue", [Notice("1", loc.organisation_id, loc.pk, "Overdue", "/")])
    done_at = clock.now() - timedelta(hours=hours_ago)
    with recording(maintainer):
        PeriodicCheck.objects.create(
            facility=loc, name="Monitor", done_at=done_at, passed=True, logged_by=maintainer.user
        )
    assert len(shown(regulator, "correction")) == entries


def test_outages_dated_before_a_decision_and_entered_after_it_are_shown(maintainer, regulator):
    loc = in_alert()
    decide(actor=regulator, facility=loc, action="keep", reason="Good", effective_at=clock.now())
    late = [event(loc, loc.in_service_from + timedelta(hours=each)) for each in (60, 70, 80)]
    void_event(actor=maintainer, event=late[-1], reason="Slip")
    [entry] = shown(regulator, "further_outage")
    assert len(entry["earlier"]) == 2


def test_a_write_that_no_service_reports_is_shown(regulator):
    loc = facility(equipment_type="Mark 1")
    start_test(actor=regulator, facility=loc, plan="90", started_at=at(0))
    with recording(regulator, "A bad start"):
        SequentialTest.objects.update(voided=True)
    [entry] = shown(regulator, "correction")
    assert entry["title"].endswith("was voided")
    assert entry["data"]["changes"][0]["subject"] == "sequentialtest"


def test_a_write_to_many_facilities_is_one_entry_that_lists_each(maintainer, regulator):
    codes = [facility(f"L{each}").code for each in range(11)]
    with recording(maintainer):
        Facility.objects.update(radiating_share=0.5)
    [entry] = shown(regulator, "correction")
    assert all(f"{code}: radiating share 1 → 0.5" in entry["detail"] for code in codes)


@pytest.mark.parametrize(("hours", "entries"), [(720, 0), (721, 1)])
def test_a_scheduled_event_of_over_30_days_is_shown(regulator, hours, entries):
    start = clock.now() + timedelta(days=1)
    event(certified(), start, start + timedelta(hours=hours), "scheduled")
    assert len(shown(regulator, "long_scheduled")) == entries


@pytest.mark.parametrize(
    ("fields", "entries"),
    [
        ({"airport": "xabc", "runway": "9l"}, 1),
        ({"runway": "27R"}, 0),
        ({"subsystem": "glide_path"}, 0),
        ({"in_service_from": at(-9), "retired_at": at(0)}, 0),
    ],
)
def test_a_second_subsystem_on_a_runway_is_shown(regulator, fields, entries):
    place = {"airport": "XABC", "runway": "09L"}
    facility(**place), facility("TWIN", **place | fields)
    assert len(shown(regulator, "second_subsystem")) == entries


@pytest.mark.parametrize("on_page", [False, True])
def test_acknowledging_covers_only_what_was_shown(maintainer, regulator, on_page):
    loc = certified()
    events = [event(loc, hours) for hours in (10_000, 30_000, 50_000)]
    for number, each in enumerate(events[:2]):
        void_event(actor=maintainer, event=each, reason=f"Slip {number}")
    [seen] = shown(regulator, "correction")
    page = pages(regulator).get("/queue/").text
    assert "Slip 0" in page and "Slip 1" in page and f'value="{seen["id"]}"' in page
    void_event(actor=maintainer, event=events[2], reason="Meanwhile")
    if on_page:
        pages(regulator).post("/queue/acknowledge/", {"entries": seen["id"]})
    else:
        assert acknowledge(regulator, seen).json()["closed_by"] == "regulator"
    [left] = shown(regulator, "correction")
    assert "Meanwhile" in left["detail"] and left["earlier"] == []


def test_an_author_may_acknowledge_and_is_disclosed(maintainer, regulator):
    loc = certified()
    void_event(actor=regulator, event=event(loc, 10_000), reason="Mine")
    void_event(actor=maintainer, event=event(loc, 20_000), reason="Theirs")
    assert acknowledge(regulator, shown(regulator, "correction")[0]).status_code == 200
    assert [each.kind for each in disclosures_of(loc)] == ["existing_route", "own_acknowledgement"]


def test_an_organisation_may_require_a_second_person(maintainer, regulator):
    loc = in_alert()
    Organisation.objects.update(second_person_required=True)
    update_facility(actor=regulator, facility=loc, window=8)
    update_facility(actor=maintainer, facility=loc, runway="27")
    issue_certificate(actor=regulator, facility=loc, route="existing", issued_at=clock.now())
    assert pages(regulator).get("/queue/").text.count("For a second person") == 2
    second = person("regulator", name="second")
    for matter in ("correction", "caution"):
        [entry] = shown(regulator, matter)
        assert acknowledge(regulator, entry).status_code == 403
        assert acknowledge(second, entry).status_code == 200
    assert not QueueEntry.objects.filter(closed_by=regulator.user).exists()
