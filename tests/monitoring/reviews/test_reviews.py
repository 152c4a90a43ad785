from datetime import timedelta

import pytest
import time_machine
from django.db import DatabaseError

from monitoring.models import Review
from monitoring.reviews.months import end_of, last_months
from monitoring.reviews.notices import watch_reviews
from navmon import clock
from navmon.records.models import Notification, QueueEntry
from tests.support import api, certified, event, iso, pages

JANUARY = {"organisation": "ORG", "month": "2015-01"}


def confirm(actor, until, codes=("LOC",)):
    return api(actor).post("/api/v1/confirmations/", {"facilities": codes, "until": until})


def overdue():
    watch_reviews()
    entries = QueueEntry.objects.filter(matter="review_overdue", closed_at=None)
    return sorted(entry.key.split(":")[0] for entry in entries)


def test_many_logs_are_confirmed_at_once_and_never_backwards_or_ahead(maintainer):
    certified(), certified("GP")
    pages(maintainer).post("/reviews/confirm/", {"all": "", "until": "2015-02-01T00:00"})
    confirm(maintainer, iso(1))
    assert confirm(maintainer, "2199-01-01T00:00:00Z").status_code == 400
    assert confirm(maintainer, iso(9000), ["LOC", "NONE"]).status_code == 404
    for code in ("LOC", "GP"):
        status = api(maintainer).get(f"/api/v1/facilities/{code}/status/").json()
        assert status["log_confirmed_until"] == "2015-02-01T00:00:00Z"


def test_a_lapsed_log_is_queued_until_it_is_confirmed(maintainer):
    certified()
    assert overdue() == []
    confirm(maintainer, clock.iso(clock.now() - timedelta(days=46)))
    assert overdue() == ["logs"]
    confirm(maintainer, clock.iso(clock.now()))
    assert overdue() == []


def test_a_review_falls_due_once_and_is_queued_when_late(regulator):
    certified()
    this_month_ends = end_of(clock.now().date())
    with time_machine.travel(this_month_ends + timedelta(days=1)):
        assert overdue() == overdue() == []
        assert Notification.objects.filter(topic="review.due").count() == 1
    with time_machine.travel(this_month_ends + timedelta(days=20)):
        confirm(regulator, clock.iso(clock.now()))
        assert overdue() == ["month"]
        api(regulator).post("/api/v1/reviews/", JANUARY | {"month": f"{last_months(1)[0]:%Y-%m}"})
        assert overdue() == []


def test_signing_needs_a_finished_month_and_a_note_for_unconfirmed_logs(regulator):
    certified()
    client, url = api(regulator), "/api/v1/reviews/"
    assert list(client.post(url, JANUARY | {"month": f"{clock.now():%Y-%m}"}).json()) == ["month"]
    assert list(client.post(url, JANUARY | {"month": "2015-13"}).json()) == ["month"]
    assert list(client.post(url, JANUARY).json()) == ["note"]
    assert client.post(url, JANUARY | {"note": "Feed under repair"}).status_code == 201
    assert client.post(url, JANUARY | {"note": "Again"}).status_code == 409


def test_a_correction_after_the_sign_off_is_shown_as_a_difference(regulator):
    loc, client = certified(), api(regulator)
    confirm(regulator, iso(744))
    signed = client.post("/api/v1/reviews/", JANUARY).json()
    assert (signed["figures"]["LOC"]["operating_hours"], signed["differences"]) == (744, [])
    event(loc, 744)
    assert "Log changed since" not in pages(regulator).get("/reviews/").text
    assert client.get(f"/api/v1/reviews/{signed['id']}/").json()["differences"] == []

    event(loc, 100)
    now = client.get(f"/api/v1/reviews/{signed['id']}/").json()
    assert now["figures"] == signed["figures"]
    assert {each["figure"]: (each["signed"], each["now"]) for each in now["differences"]} == {
        "mtbo_hours": (5000, 4020),
        "outages": (0, 1),
        "failures": (0, 1),
        "concerns": ([], ["one_outage_from_alert"]),
    }
    assert "<strong>4,020.0 h" in pages(regulator).get("/reviews/ORG/2015-01/").text
    assert "Log changed since" in pages(regulator).get("/reviews/").text
    with pytest.raises(DatabaseError, match="the record is kept"):
        Review.objects.update(figures={})
