from datetime import date

import time_machine

from monitoring.feeds.tasks import watch_feeds
from monitoring.models import Review
from monitoring.queue.services import acknowledge
from monitoring.reviews.months import end_of
from monitoring.reviews.selectors import differences, month_figures
from monitoring.status.recompute import recompute_all
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.records.models import Event, QueueEntry
from navmon.records.services.corrections import close_event, void_event
from navmon.records.services.facilities import confirm_logs
from navmon.records.services.intake import record_events
from tests.monitoring.documents import pdf_text
from tests.monitoring.feeds.sending import send
from tests.support import api, at, certified, event, iso, pages

FEBRUARY = {"organisation": "ORG", "month": "2015-02", "note": "Seen"}  # hours 744 to 1416


def test_a_review_lists_the_months_withdrawals_and_failures(regulator):
    loc = certified()
    event(loc, 100, kind="failure"), event(loc, 900), event(loc, 950, kind="scheduled")
    event(loc, 1416, kind="failure"), event(certified("THEIRS", "OTHER"), 800, kind="failure")
    reaching = event(loc, 700, 750, "withdrawal", description="Cable cut")
    voided = void_event(actor=regulator, event=event(loc, 800, kind="failure"), reason="Mistake")

    signed = api(regulator).post("/api/v1/reviews/", FEBRUARY).json()
    listed = [(each["id"], each["voided"]) for each in signed["withdrawals_and_failures"]]
    assert listed == [(reaching.pk, False), (voided.pk, True)]
    page = pages(regulator).get("/reviews/ORG/2015-02/")
    assert list(page.context["faults"]) == [reaching, voided]
    assert "Cable cut" in page.text
    period = {"from": iso(744), "to": iso(1416)}
    assert "Cable cut" in pdf_text(regulator, "organisations/ORG", period)


def test_a_review_lists_what_was_scheduled_at_short_notice_or_during_a_fault(regulator):
    loc = certified()
    notice_hours = {800: 24, 850: 23.9, 900: 0, 950: -5, 1000: 200, 1100: 25, 1200: 25}
    events = {start: event(loc, start, kind="scheduled") for start in notice_hours}
    for start, each in events.items():
        Event.objects.filter(pk=each.pk).update(created_at=at(start - notice_hours[start]))
    event(loc, 1500, kind="scheduled"), event(certified("THEIRS", "OTHER"), 800, kind="scheduled")
    event(loc, 1070, 1099), event(loc, 1190, 1201)  # only the first began before the notice
    expected = [events[850], events[900], events[950], events[1100]]

    signed = api(regulator).post("/api/v1/reviews/", FEBRUARY).json()
    assert [each["id"] for each in signed["scheduled_at_short_notice"]] == [e.pk for e in expected]
    assert list(pages(regulator).get("/reviews/ORG/2015-02/").context["short_notice"]) == expected
    printed = pdf_text(regulator, "organisations/ORG", {"from": iso(744), "to": iso(1416)})
    assert [each for each in events.values() if str(each) in printed] == expected


def test_a_review_lists_what_was_scheduled_while_signals_said_off(regulator):
    loc, notice = certified(), {900: 760, 1000: 780}
    event(loc, 740, 790, "scheduled")
    send(api(regulator), (745, "maintenance"), (770, "off"), (785, "on"))
    events = {start: event(loc, start, kind="scheduled") for start in notice}
    Event.objects.update(created_at=at(0))
    for start, each in events.items():
        Event.objects.filter(pk=each.pk).update(created_at=at(notice[start]))
    page = pages(regulator).get("/reviews/ORG/2015-02/")
    assert list(page.context["short_notice"]) == [events[1000]]


def test_a_review_lists_the_entries_that_ended_before_a_regulator_saw_them(regulator):
    loc, theirs = certified(feed_period_minutes=10), certified("THEIRS", "OTHER")
    with time_machine.travel(at(900), tick=False):
        send(api(regulator), (750, "on"))
        left_open = [event(each, 800, None) for each in (loc, theirs, certified("GP"))]
        event(loc, 700, kind="withdrawal"), watch_feeds(), recompute_all()
        acknowledge(actor=regulator, entry_ids=[QueueEntry.objects.get(matter="withdrawal").pk])
        send(api(regulator), (900, "on"))
    for hour, each in zip((901, 902, 1416), left_open, strict=True):
        with time_machine.travel(at(hour), tick=False):
            close_event(actor=Actor.system(), event=each, end=at(801)), recompute_all()

    ended = api(regulator).post("/api/v1/reviews/", FEBRUARY).json()["ended_by_themselves"]
    listed = [(each["matter"], each["closed_at"]) for each in ended]
    assert listed == [("feed_silent", iso(900)), ("open_event", iso(901))]
    assert "LOC: no signal since" in pages(regulator).get("/reviews/ORG/2015-02/").text


def test_each_list_of_a_review_turns_its_own_pages(regulator):
    certified()
    rows = [{"facility": "LOC", "kind": "failure", "start": at(800 + each)} for each in range(101)]
    record_events(actor=regulator, rows=[row | {"end": row["start"]} for row in rows])
    first = pages(regulator).get("/reviews/ORG/2015-02/?page=1")
    assert 'href="?page=1&amp;faults_page=2#faults"' in first.text
    second = pages(regulator).get("/reviews/ORG/2015-02/?faults_page=2")
    assert [each.start for each in second.context["faults"]] == [at(900)]


def test_concerns_are_frozen_and_a_correction_that_changes_them_is_a_difference(regulator):
    loc = certified()
    failures = [event(loc, hour, kind="failure") for hour in range(6)]
    confirm_logs(actor=regulator, facilities=[loc], until=at(1))
    signed = api(regulator).post("/api/v1/reviews/", FEBRUARY).json()
    both = ["mtbf_low", "log_unconfirmed"]
    assert signed["figures"]["LOC"]["concerns"] == both

    confirm_logs(actor=regulator, facilities=[loc], until=at(2000))
    assert differences(Review.objects.get()) == []
    void_event(actor=regulator, event=failures[0], reason="Mistake")
    assert differences(Review.objects.get()) == [("LOC", "concerns", both, [])]
    assert "MTBF low, Log unconfirmed" in pages(regulator).get("/reviews/ORG/2015-02/").text


def test_a_review_signed_without_concerns_shows_no_difference(regulator):
    loc, month = certified(), date(2015, 2, 1)
    event(loc, 800, None)
    figures = month_figures(loc.organisation, month)
    assert "long_open_event" in figures["LOC"].pop("concerns")
    with recording(regulator):
        review = Review.objects.create(
            organisation=loc.organisation, month=month, figures=figures, signed_by=regulator.user
        )
    assert differences(review) == []
    assert "Event open too long" not in pages(regulator).get("/reviews/ORG/2015-02/").text


def test_a_review_lists_the_regulators_own_acts_of_its_month(regulator):
    certified()
    client, today = api(regulator), clock.now().date()
    changed = client.patch("/api/v1/facilities/LOC/", {"window": 8, "reason": "Less noise"})
    assert changed.status_code == 200
    assert client.post("/api/v1/reviews/", FEBRUARY).json()["disclosures"] == []
    with time_machine.travel(end_of(today)):
        signed = client.post("/api/v1/reviews/", FEBRUARY | {"month": f"{today:%Y-%m}"}).json()
        page = pages(regulator).get(f"/reviews/ORG/{today:%Y-%m}/").text
    certificate, act = signed["disclosures"]
    assert certificate["kind"] == "existing_route"
    assert (act["kind"], act["facility"], act["username"]) == ("window_changed", "LOC", "regulator")
    assert act["text"] in page


def test_a_review_puts_a_risk_over_the_integrity_limit_just_after_the_alerts(regulator):
    loc, month = certified(), date(2015, 2, 1)
    row = month_figures(loc.organisation, month)["LOC"]
    figures = {
        "A": row | {"state": "below_target", "concerns": ["mtbf_low"]},
        "B": row | {"state": "ok", "concerns": ["integrity_over_limit"]},
        "C": row | {"state": "alert", "concerns": []},
    }
    with recording(regulator):
        Review.objects.create(
            organisation=loc.organisation, month=month, figures=figures, signed_by=regulator.user
        )
    page = pages(regulator).get("/reviews/ORG/2015-02/").context["page"]
    assert [code for code, _ in page] == ["C", "B", "A"]
