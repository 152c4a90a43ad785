import json
import re
from datetime import timedelta

from navmon import clock
from navmon.records.models import Event
from navmon.records.services.corrections import correct_event
from tests.monitoring.feeds.sending import live, queued
from tests.stack import ROOT
from tests.support import at, iso

WEBHOOK = "/api/v1/feeds/alertmanager/"


def alert(start, end=None, text="Signal lost", **labels):
    return {
        "status": "resolved" if end else "firing",
        "labels": {"alertname": "SignalOff", "facility": "LOC", **labels},
        "annotations": {"summary": text},
        "startsAt": iso(start).replace("Z", ".123456789Z"),
        "endsAt": iso(end) if end else "0001-01-01T00:00:00Z",
        "fingerprint": "c6eadffa33fcdf37" + labels.get("kind", ""),
    }


def post(client, *alerts, **more):
    answer = client.post(WEBHOOK, {"version": "4", "alerts": list(alerts), **more})
    assert answer.status_code == 200
    return {name: number for name, number in answer.json().items() if number}


def test_an_alert_is_one_event_however_often_and_in_whatever_words_it_comes(feed):
    assert post(feed, alert(1) | {"endsAt": iso(9)}) == {"created": 1}
    assert post(feed, alert(1, text="Off for 5 min")) == {"unchanged": 1}
    assert live() == [("outage", 1, None)]
    assert post(feed, alert(1, 2, "Restored")) == {"closed": 1}
    assert post(feed, alert(1), alert(1, 2, "Back")) == {"unchanged": 2}
    assert post(feed, alert(5, 6), alert(7, 8, kind="failure")) == {"created": 2}
    assert live() == [("outage", 1, 2), ("outage", 5, 6), ("failure", 7, 8)]


def test_an_alert_that_fires_after_a_person_ended_its_event_is_shown_once(feed, maintainer):
    post(feed, alert(5), alert(5, 6), alert(5))  # a late copy, from a second Alertmanager
    post(feed, alert(1))
    correct_event(actor=maintainer, event=(ended := Event.objects.get(end=None)), end=at(2))
    assert queued("correction") == []
    assert post(feed, alert(1), alert(1)) == {"unchanged": 2}
    [entry] = queued("correction")
    assert entry.title == f"LOC: the alert of event {ended.pk} still fires"


def test_an_alert_that_fires_long_after_it_was_resolved_is_shown(feed, time_machine):
    post(feed, alert(5, 6))
    time_machine.move_to(clock.now() + timedelta(hours=4))
    assert (post(feed, alert(5)), len(queued("correction"))) == ({"unchanged": 1}, 1)


def test_a_corrected_alert_is_closed_and_its_repeat_is_harmless(feed, maintainer):
    post(feed, alert(1))
    correct_event(actor=maintainer, event=Event.objects.get(), reason="Log", kind="withdrawal")
    assert post(feed, alert(1, 2)) == {"closed": 1}
    correct_event(actor=maintainer, event=Event.objects.get(), reason="Log", end=at(3))
    assert post(feed, alert(1, 2)) == {"unchanged": 1}
    assert post(feed, alert(1, 9)) == {"refused": 1}
    assert live() == [("withdrawal", 1, 3)]


def test_an_unusable_alert_is_kept_and_the_rest_are_stored(feed):
    unusable = [alert(3, facility="NONE"), alert(4, kind="fire"), alert(5) | {"labels": None}, 7]
    assert post(feed, *unusable, alert(1, 2), truncatedAlerts=3) == {"created": 1, "refused": 5}
    causes = [each["cause"] for each in feed.get("/api/v1/refused-messages/").json()["results"]]
    expected = ["no facility NONE", "“fire”", "label “facility”", "an object", "max_alerts"]
    assert all(words in cause for words, cause in zip(expected, causes, strict=True))
    assert feed.post(WEBHOOK, {"message": "no alerts"}).status_code == 400


def test_the_manuals_examples_give_the_events_that_it_says(feed):
    manual = (ROOT / "docs/feeds.md").read_text().replace("XASH-09-LOC", "LOC")
    signals, grafana = map(json.loads, re.findall(r"```json\n(.*?)```", manual, re.DOTALL))
    assert feed.post("/api/v1/signals/", signals).status_code == 201
    assert feed.post(WEBHOOK, grafana).json()["created"] == 1
    template = re.search(r"```text\n(.*?)\n```", manual, re.DOTALL)[1]
    for state, time in (("off", "2026-03-03T10:00:00+01:00"), ("on", "2026-03-03T10:07:00+01:00")):
        body = template.replace("$CODE", "LOC").replace("$TIME", time).replace("$STATE", state)
        feed.post("/api/v1/signals/", body, content_type="application/json")
    events = [(e.kind, round(e.hours * 60)) for e in Event.objects.order_by("start")]
    assert events == [("outage", 12), ("failure", 48), ("outage", 25), ("outage", 7)]


def test_grafanas_lack_of_data_is_left_to_a_person(feed):
    assert post(feed, alert(1, alertname="DatasourceNoData")) == {"refused": 1}
    assert live() == []
