import csv
import html
import io
import random
import re
from datetime import timedelta

import pytest
import time_machine
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from certification.certificates.services.certificates import issue_certificate
from certification.repairs.period_after_repair import latest_period
from monitoring.feeds.models import Signal
from monitoring.feeds.tasks import thin_signals
from monitoring.status.concern_texts import CONCERNS
from monitoring.status.concerns import concerns_of
from monitoring.status.recompute import recompute_all
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.records.models import Event, RecomputeMark
from navmon.records.services.facilities import confirm_logs
from tests.certification.integrity import analysed
from tests.certification.making import TYPE, post
from tests.certification.repairs.test_modifications import approved, fit
from tests.monitoring.documents import pdf_text
from tests.monitoring.feeds.sending import send
from tests.support import api, at, certified, event, iso, pages

SECOND = 1 / 3600
INTEGRITY = ["integrity_over_limit", "check_overdue"]


@pytest.fixture
def concerns(viewer):
    """`concerns(hours)` gives LOC's, once the stored list and the one computed later agree."""
    client = api(viewer)

    def as_of(hours):
        with time_machine.travel(at(hours), tick=False):
            recompute_all()
            [stored] = client.get("/api/v1/statuses/", {"facility": "LOC"}).json()["results"]
        computed = client.get("/api/v1/facilities/LOC/status/", {"as_of": iso(hours)}).json()
        assert computed["concerns"] == stored["concerns"]
        return stored["concerns"]

    return as_of


def test_one_outage_from_alert_lasts_until_an_outage_would_leave_it_at_the_level(concerns):
    loc = certified(category="I")
    assert concerns(0) == []  # 4 × 1250 ÷ 5 is the level itself
    event(loc, 100)
    # (3 × 1250 + t) ÷ 5 reaches 1000 at t = 1250.
    assert concerns(100) == concerns(1250 - SECOND) == ["one_outage_from_alert"]
    assert concerns(1250) == []


def test_a_facility_in_alert_is_not_one_outage_from_it(concerns):
    loc = certified(category="I")
    event(loc, 100), event(loc, 200)
    assert concerns(300) == []


@pytest.mark.parametrize(
    ("fields", "gap", "low"),
    [
        ({}, 1000, False),
        ({}, 1000 - SECOND, True),
        ({"radiating_share": 0.5}, 1999, True),
        ({"mtbf_alert_hours": 100}, 100, False),
        ({"mtbf_alert_hours": 3000}, 2999, True),
    ],
)
def test_the_mtbf_is_low_below_a_quarter_of_the_required_mtbo(concerns, fields, gap, low):
    loc = certified(**fields)
    for number in range(6):
        event(loc, number * gap, kind=("failure", "withdrawal")[number % 2])
    assert concerns(5 * gap - 1) == []  # only four intervals
    assert concerns(5 * gap) == ["mtbf_low"] * low


def test_routine_withdrawals_do_not_lower_the_mtbf(concerns):
    loc = certified()
    made = [event(loc, hour, kind="withdrawal") for hour in range(6)]
    assert concerns(10) == ["mtbf_low"]
    with recording(Actor.system()):
        Event.objects.filter(pk=made[2].pk).update(routine=True)
    assert concerns(10) == []


def test_an_event_is_open_too_long_after_72_hours_until_it_ends_or_service_does(concerns):
    loc = certified(category="I", retired_at=at(9000))
    event(loc, 100, 500, kind="withdrawal"), event(loc, 1000, 2000, kind="scheduled")
    event(loc, 8000, None, kind="failure")
    found = [concerns(hours) for hours in (172, 172 + SECOND, 500, 1500, 8999, 9000)]
    assert found == [[], ["long_open_event"], [], [], ["long_open_event"], []]


def test_a_log_is_unconfirmed_45_days_after_its_confirmation(concerns):
    confirm_logs(actor=Actor.system(), facilities=[certified()], until=at(100))
    assert concerns(100 + 45 * 24) == []
    assert concerns(100 + 45 * 24 + SECOND) == ["log_unconfirmed"]


def test_a_feed_was_silent_in_its_gaps_and_not_where_it_was_thinned(concerns, maintainer):
    certified(feed_period_minutes=60)
    beats = [(hour / 2, "on") for hour in range(9)]  # up to hour 4
    send(api(maintainer), *beats, (5.5, "unknown"), (10, "on"))
    Signal.objects.update(received_at=at(10))
    thin_signals()
    assert not Signal.objects.filter(at=at(2)).exists()
    silent = ["feed_silent"]
    found = [concerns(hour) for hour in (3, 5, 5 + SECOND, 6, 10, 12)]
    assert found == [[], [], silent, silent, [], silent]


def test_a_refused_message_is_a_concern_until_it_is_accepted(concerns, maintainer):
    certified()
    client = api(maintainer)
    failure = {"facility": "LOC", "kind": "failure", "start": iso(1), "end": iso(2)}
    assert client.post("/api/v1/events/", failure | {"cause": "gremlins"}).status_code == 400
    assert concerns(10) == ["messages_refused"]
    assert client.post("/api/v1/events/", failure).status_code == 201
    assert concerns(10) == []


def test_the_test_period_ends_after_24_hours_or_at_the_return(concerns, maintainer):
    loc = certified()
    event(loc, 10_000, 10_002), event(loc, 20_000, 20_002)
    post(api(maintainer), "restorations", facility="LOC", returned_at=iso(20_015))
    hours = (9999, 10_001, 10_026 - SECOND, 10_026, 20_014, 20_015)
    assert [concerns(hour) == ["in_test_period"] for hour in hours] == [0, 1, 1, 0, 1, 0]


def test_the_test_period_agrees_with_the_certification_tab(db):
    draw, running = random.Random(4), []
    for number, category in enumerate(["I", "II", "III-L3", "III-L4"]):
        made = certified(f"F{number}", category=category, retired_at=at(700))
        for start in draw.sample(range(700), 12):
            kind = draw.choice(["outage", "withdrawal", "failure", "scheduled"])
            end = start + draw.choice([0, 3, 40])
            event(made, start, end, kind, non_redundant=draw.random() < 0.5)
        for hour in draw.sample(range(750), 15):
            period = latest_period(made, at(hour))
            running.append(bool(period and period.is_running))
            assert ("in_test_period" in concerns_of([made.pk], at(hour))[made.pk]) == running[-1]
    assert 5 < sum(running) < 40


def test_recertification_is_due_from_the_fitting_to_the_next_certificate(concerns, maintainer):
    loc = certified(equipment_type=TYPE)
    fit(maintainer, approved(outcome="recertification"), "LOC", hours=100)
    issue_certificate(actor=Actor.system(), facility=loc, route="existing", issued_at=at(200))
    due = ["recertification_due"]
    assert [concerns(hour) for hour in (99, 100, 199, 200)] == [[], due, due, []]


def test_a_return_or_a_fitting_updates_the_stored_concerns(maintainer, regulator):
    loc = certified(equipment_type=TYPE)
    event(loc, 10_000, 10_002)
    modification = approved(outcome="recertification")

    def marked(client, route, **fields):
        recompute_all()
        answer = client.post(f"/api/v1/{route}/", fields, format="json")
        assert answer.status_code in (200, 201), answer.data
        assert RecomputeMark.objects.filter(facility=loc).exists()
        return answer.data["id"]

    client = api(maintainer)
    returned = marked(client, "restorations", facility="LOC", returned_at=iso(10_020))
    marked(client, f"restorations/{returned}/void", reason="Wrong day")
    recompute_all()
    fitting = fit(maintainer, modification, "LOC", hours=100)
    assert RecomputeMark.objects.filter(facility=loc).exists()
    marked(api(regulator), f"embodiments/{fitting['id']}/void", reason="Wrong site")


def test_integrity_follows_the_checks_that_were_done_by_then(concerns):
    loc = certified(equipment_type=analysed.TYPE)
    analysed.accepted(loc)  # due at 100 h, and over the limit from 158.1 h
    analysed.check(loc, (clock.now() - at(300)) / timedelta(hours=1))
    found = [concerns(hour) for hour in (100, 101, 158, 159, 301)]
    assert found == [[], ["check_overdue"], ["check_overdue"], INTEGRITY, []]


@pytest.fixture
def runway(db):
    """Both subsystems are `ok`, and the localizer has never had its check."""
    analysed.accepted(certified(equipment_type=analysed.TYPE, airport="XAAA", runway="09"))
    certified("GP", subsystem="glide_path", airport="XAAA", runway="09")
    certified("FINE", airport="XBBB", runway="27")
    recompute_all()


def test_lists_are_filtered_by_concern(viewer, runway):
    def listed(route, field, concern):
        answer = api(viewer).get(f"/api/v1/{route}/", {"concern": concern})
        return [(each[field], each["concerns"]) for each in answer.json()["results"]]

    def on_the_fleet_page(concern):
        context = pages(viewer).get("/fleet/", {"concern": concern}).context
        return [each.code for each in context["facilities"]]

    for concern in ("check_overdue", "any"):
        assert listed("statuses", "facility", concern) == [("LOC", INTEGRITY)]
        assert listed("runways", "airport", concern) == [("XAAA", INTEGRITY)]
        assert on_the_fleet_page(concern) == ["LOC"]
    assert listed("statuses", "facility", "mtbf_low") == on_the_fleet_page("mtbf_low") == []
    assert listed("runways", "airport", "mtbf_low") == []
    for route in ("statuses", "runways"):
        assert api(viewer).get(f"/api/v1/{route}/", {"concern": "x"}).status_code == 400
    assert "There is no concern “x”" in pages(viewer).get("/fleet/?concern=x").text


def test_a_concern_is_explained_wherever_the_state_is_shown(viewer, runway):
    client, explanation = pages(viewer), CONCERNS["integrity_over_limit"].explanation
    for path in (
        "/fleet/",
        "/airports/",
        "/airports/XAAA/",
        "/facilities/LOC/",
        "/facilities/LOC/decide/",
        "/reviews/ORG/2015-02/",
    ):
        assert explanation in re.sub("<[^>]*>", "", client.get(path).text), path
    for path in ("/airports/XBBB/", "/facilities/GP/", "/facilities/LOC/?as_of=2015-01-02T00:00"):
        assert explanation not in client.get(path).text, path
    for route in ("facilities/LOC", "organisations/ORG"):
        assert explanation in pdf_text(viewer, route, {})


def test_an_alert_in_the_queue_shows_its_facilitys_concerns(regulator):
    loc = certified(equipment_type=analysed.TYPE)
    analysed.accepted(loc)
    for hour in (10, 20, 30):
        event(loc, hour, hour + 1)
    recompute_all()
    text = pages(regulator).get("/queue/?matter=alert").text
    assert CONCERNS["integrity_over_limit"].explanation in text


def test_every_concern_links_to_a_page_that_a_viewer_may_open(viewer, runway):
    client = pages(viewer)
    for concern in CONCERNS.values():
        assert client.get(concern.address("LOC")).status_code == 200, concern.code
    assert 'href="/facilities/LOC/integrity/"' in html.unescape(client.get("/fleet/").text)


def test_the_command_the_export_and_the_metrics_have_concerns(viewer, runway):
    def command(*arguments):
        call_command("status", *arguments, stdout=(out := io.StringIO()))
        return out.getvalue()

    def by_facility(text):
        return {row["facility"]: row["concerns"] for row in csv.DictReader(io.StringIO(text))}

    assert by_facility(command("--format=csv"))["LOC"] == "integrity_over_limit check_overdue"
    assert by_facility(command("--format=csv", f"--as-of={iso(101)}"))["LOC"] == "check_overdue"
    assert CONCERNS["check_overdue"].explanation in command()
    exported = api(viewer).get("/api/v1/statuses/?format=csv").getvalue().decode("utf-8-sig")
    assert by_facility(exported)["LOC"] == "integrity_over_limit, check_overdue"

    with recording(Actor.system()):
        viewer.user.is_superuser = True
        viewer.user.save()
    metrics = api(Actor.of(viewer.user)).get("/api/v1/metrics/").text
    assert 'navmon_concerns{concern="check_overdue"} 1\n' in metrics
    assert 'navmon_concerns{concern="mtbf_low"} 0\n' in metrics


def test_finding_concerns_takes_the_same_queries_for_any_fleet(db):
    def queries(codes):
        made = [certified(code, equipment_type=analysed.TYPE) for code in codes]
        for each in made:
            event(each, 100, None)
        with CaptureQueriesContext(connection) as run:
            found = concerns_of([each.pk for each in made])
        assert all("in_test_period" in codes for codes in found.values())
        return len(run)

    analysed.accepted(certified(equipment_type=analysed.TYPE))
    assert queries("A") == queries("BCDEF")


def test_a_past_concern_links_to_the_records_of_its_time(viewer):
    loc, client = certified(), pages(viewer)
    long = event(loc, 100, 2000)
    event(loc, 3000)
    page = client.get("/facilities/LOC/", {"as_of": "2015-02-01T00:00"}).text

    def follow(text):
        return client.get(html.unescape(re.search(f'href="([^"#]+)[^"]*">{text}<', page)[1]))

    assert [remark.event for remark in follow("See the event").context["remarks"]] == [long]
    assert follow("See the arithmetic").context["as_of"] == at(744)


@pytest.mark.parametrize(
    ("asked", "found"),
    [
        (["integrity_over_limit", "long_open_event"], ["OPEN", "RISKY"]),
        (["integrity_over_limit", "check_overdue"], ["RISKY"]),
        (["any", "feed_silent"], ["OPEN", "RISKY"]),
        (["long_open_event", ""], ["OPEN"]),
        ([""], ["FINE", "OPEN", "RISKY"]),
    ],
)
def test_several_concerns_in_a_filter_match_any_of_them(viewer, asked, found):
    fine = certified("FINE", airport="FINE", runway="09")
    confirm_logs(actor=Actor.system(), facilities=[fine], until=clock.now())
    event(certified("OPEN", airport="OPEN", runway="09"), 100, None, "withdrawal")
    analysed.accepted(
        certified("RISKY", airport="RISKY", runway="09", equipment_type=analysed.TYPE)
    )
    recompute_all()
    client, query = api(viewer), {"concern": asked}
    for route, name in (("statuses", "facility"), ("runways", "airport")):
        url = f"/api/v1/{route}/"
        assert sorted(each[name] for each in client.get(url, query).json()["results"]) == found
        assert client.get(url, {"concern": ["gremlins", *asked]}).status_code == 400
    shown = pages(viewer).get("/fleet/", query).context["facilities"]
    assert sorted(each.code for each in shown) == found
