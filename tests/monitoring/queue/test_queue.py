from datetime import timedelta

import pytest

from certification.decisions.services import decide
from monitoring.status.recompute import recompute_all
from navmon import clock
from navmon.records.models import QueueEntry
from navmon.records.services.corrections import correct_event, void_event
from navmon.records.services.disregards import approve_disregard, propose_disregard
from navmon.records.services.facilities import update_facility
from tests.support import api, at, certified, event, facility, in_alert, pages


def waiting(matter):
    recompute_all()
    return list(QueueEntry.objects.filter(matter=matter, closed_at=None).order_by("pk"))


def keep(regulator, loc, **fields):
    fields = {"effective_at": clock.now()} | fields
    decide(
        actor=regulator, facility=loc, action="keep", reason="The longer record is good", **fields
    )


def test_a_regulator_starts_at_the_queue_with_the_longer_record_beside_the_alert(regulator):
    in_alert()
    recompute_all()
    page = pages(regulator).get("/", follow=True).text
    assert "LOC: 1 alert breach" in page
    assert "<strong>50 h</strong> from 2 outages" in page
    assert "recategorise to category III-L3" in page


def test_only_a_decision_ends_an_alert_even_after_a_void(maintainer, regulator):
    loc = in_alert()
    void_event(actor=maintainer, event=loc.events.latest("start"), reason="Mistake")
    [entry] = waiting("alert")
    assert "withdrawn by a correction" in entry.detail
    assert api(regulator).post(f"/api/v1/queue/{entry.pk}/acknowledge/").status_code == 400
    keep(regulator, loc)
    assert waiting("alert") == []


def test_a_decision_does_not_answer_an_alert_that_is_found_or_opens_later(regulator):
    loc = certified()
    keep(regulator, loc, effective_at=at(100))
    event(loc, 24), event(loc, 48)
    assert len(waiting("alert")) == 1
    late = in_alert("LATE")
    keep(regulator, late, effective_at=late.in_service_from)
    assert len(waiting("alert")) == 2


def test_a_void_is_shown_with_before_and_after_until_it_is_acknowledged(maintainer, regulator):
    void_event(actor=maintainer, event=in_alert().events.latest("start"), reason="Mistake")
    [entry] = waiting("correction")
    assert entry.title == (
        "LOC: outages 2 → 1, estimate 3,009.6 h → 4,004.8 h, state alert → below target"
    )
    assert (entry.data["before"]["mtbo_hours"], entry.data["after"]["mtbo_hours"]) == (
        3009.6,
        4004.8,
    )
    assert "by maintainer. Reason: Mistake" in entry.detail
    pages(regulator).post("/queue/acknowledge/", {"entries": entry.pk})
    assert waiting("correction") == []
    assert "Acknowledged by regulator" in pages(regulator).get("/queue/closed/").text


@pytest.mark.parametrize(
    ("change", "shown"),
    [
        (lambda logged: {"kind": "failure"}, True),
        (lambda logged: dict.fromkeys(["start", "end"], logged.start + timedelta(hours=9)), True),
        (lambda logged: dict.fromkeys(["start", "end"], logged.start - timedelta(hours=9)), True),
        (lambda logged: {"description": "More words"}, False),
    ],
    ids=["kind", "later", "earlier", "words"],
)
def test_a_correction_is_shown_unless_it_is_only_wording(maintainer, change, shown):
    logged = in_alert().events.latest("start")
    correct_event(actor=maintainer, event=logged, reason="Checked", **change(logged))
    assert len(waiting("correction")) == shown


def test_a_backdated_scheduled_event_that_hides_an_outage_is_shown_three_ways(db):
    loc = certified()
    hidden = event(loc, 24)
    event(loc, 23, 25, "scheduled")
    assert "outages 1 → 0" in waiting("correction")[0].title
    assert waiting("hidden_outage")[0].path == hidden.get_absolute_url()
    assert len(waiting("late_scheduled")) == 1


def test_an_outage_logged_inside_a_withdrawal_is_shown(db):
    loc = certified()
    event(loc, 23, 25, "withdrawal")
    event(loc, 24)
    assert [len(waiting(each)) for each in ("withdrawal", "hidden_outage", "correction")] == [
        1,
        1,
        0,
    ]


def test_ordinary_logging_raises_nothing(db):
    loc, tomorrow = certified(), clock.now() + timedelta(days=1)
    event(loc, 50_000, 50_001)
    event(loc, 50_000, 50_002, external_id="a second report of it")
    event(loc, 60_000, kind="failure")
    event(loc, tomorrow, tomorrow + timedelta(hours=2), "scheduled")
    recompute_all()
    assert not QueueEntry.objects.exists()


def test_a_wider_window_that_lifts_the_estimate_is_shown(regulator):
    update_facility(actor=regulator, facility=in_alert(), window=8)
    assert "3,009.6 h → 3,578.2 h" in waiting("correction")[0].title


def test_a_proposed_disregard_waits_until_it_is_approved(maintainer, regulator):
    logged = event(certified(), 24)
    propose_disregard(
        actor=maintainer, event=logged, ground="redesign", cured_at=at(99), reason="New"
    )
    assert len(waiting("disregard")) == 1
    approve_disregard(actor=regulator, event=logged)
    assert waiting("disregard") == []


def test_an_event_left_open_for_three_days_waits_until_it_is_closed(maintainer):
    event(certified("FRESH"), clock.now() - timedelta(hours=71), None)
    stale = event(certified(), clock.now() - timedelta(hours=73), None)
    assert [entry.path for entry in waiting("open_event")] == [stale.get_absolute_url()]
    correct_event(actor=maintainer, event=stale, end=clock.now())
    assert waiting("open_event") == []


def test_a_collapse_after_keep_comes_back(regulator):
    loc = in_alert()
    keep(regulator, loc, effective_at=clock.now() - timedelta(hours=10))
    assert waiting("further_outage") == []
    event(loc, clock.now())
    assert len(waiting("further_outage")) == 1
    keep(regulator, loc)
    assert waiting("further_outage") == []


def test_downtime_that_a_correction_removes_is_shown_though_the_estimate_stands(maintainer):
    loc = in_alert()
    last = loc.events.latest("start")
    correct_event(actor=maintainer, event=last, end=last.start + timedelta(hours=40), reason="Long")
    correct_event(actor=maintainer, event=last, end=last.start + timedelta(hours=1), reason="Short")
    assert "downtime 40 h → 1 h" in waiting("correction")[-1].title


def test_outages_cut_from_an_uncertified_log_are_shown(maintainer):
    loc = facility()
    event(loc, 10)
    update_facility(actor=maintainer, facility=loc, log_from=at(20))
    assert "outages 1 → 0" in waiting("correction")[0].title


def test_a_certified_facility_that_changes_runway_is_shown(maintainer):
    update_facility(actor=maintainer, facility=certified(airport="XA", runway="09"), runway="27")
    assert waiting("correction")[0].detail == "LOC: runway 09 → 27, by maintainer."


def test_an_outage_rewritten_under_its_disregard_is_shown(maintainer, regulator):
    logged = event(certified(), 24)
    propose_disregard(
        actor=maintainer, event=logged, ground="redesign", cured_at=at(99), reason="New"
    )
    approve_disregard(actor=regulator, event=logged)
    correct_event(actor=maintainer, event=logged, cause="weather", reason="Another fault")
    assert "cause none → weather, by maintainer" in waiting("correction")[0].detail
