from datetime import date

import time_machine

from monitoring.models import Review
from monitoring.reviews.months import end_of
from monitoring.reviews.selectors import differences, month_figures
from navmon import clock
from navmon.accounts.history import recording
from navmon.records.services.corrections import void_event
from navmon.records.services.facilities import confirm_logs
from tests.monitoring.documents import pdf_text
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
    [act] = signed["disclosures"]
    assert (act["kind"], act["facility"], act["username"]) == ("window_changed", "LOC", "regulator")
    assert act["text"] in page
