"""What navmon was given and did not store must not be lost, or stored as something milder."""

import pytest

from monitoring.exchange.services.set_aside import mend_row
from monitoring.feeds.models import RefusedMessage
from monitoring.notams.models import Notam
from monitoring.status.recompute import recompute_all
from navmon import clock
from tests.certification.integrity import analysed
from tests.certification.making import post
from tests.formats.notams.writing import notam
from tests.monitoring.exchange import files
from tests.monitoring.feeds.sending import SIGNALS, feed_concerns, send, signal
from tests.monitoring.feeds.test_alerts import WEBHOOK, alert
from tests.monitoring.queue.test_late_records import PLACE, open_titles, publish
from tests.support import api, at, certified, event, facility, iso, pages, person

EVENTS = "/api/v1/events/"
BAD_SIGNAL = signal(0, "ON", "ELSEWHERE")


def outage(start, end=None, **more):
    return {
        "facility": "LOC",
        "kind": "outage",
        "start": iso(start),
        "end": end and iso(end),
    } | more


def waiting():
    own = RefusedMessage.objects.filter(state="waiting", facility__code="LOC")
    return [each.content for each in own.order_by("pk")]


def test_a_refused_list_keeps_what_seems_to_repeat_a_state(maintainer):
    certified(feed_period_minutes=10)
    send(api(maintainer), (1, "off"))  # its `on` is delayed
    rows = [signal(5, "off"), signal(6, "ON"), signal(7, "off"), signal(8, "on")]
    api(maintainer).post(SIGNALS, [signal(1, "off"), *rows])
    assert waiting() == rows


def test_heartbeats_are_kept_but_leave_room_for_an_outage(maintainer):
    certified()
    rows = [*(signal(hour, "on") for hour in range(600)), signal(600, "off")]
    api(maintainer).post(SIGNALS, [*rows, BAD_SIGNAL])
    assert waiting() == [*rows[:500], rows[-1]]
    assert open_titles("refused_messages") == ["maintainer has too many refused messages"]


def test_a_closing_patch_that_comes_after_an_early_end_waits(maintainer):
    address = f"{EVENTS}{event(certified(), 1, 2).pk}/"
    for end in (1.5, 60):
        assert api(maintainer).patch(address, {"end": iso(end)}).status_code == 400
    assert waiting() == [outage(1, 60, external_id=None)]
    api(maintainer).patch(address, {"end": iso(30), "reason": "Halfway"})
    assert len(waiting()) == 1
    api(maintainer).patch(address, {"end": iso(60), "reason": "The sender is right"})
    assert waiting() == []


def test_a_review_lists_the_faulty_messages_that_were_made_good(maintainer, regulator):
    certified()
    api(maintainer).post(EVENTS, [outage(1, End=iso(200)), outage(300, 301), outage(400, x=1)])
    api(maintainer).post(EVENTS, [outage(1, 2), outage(300, 301)])
    page = pages(regulator).get(f"/reviews/ORG/{clock.now():%Y-%m}/")
    assert [each.content for each in page.context["refused"]] == [outage(1, End=iso(200))]
    assert iso(200) in page.text


def test_the_queue_counts_a_message_that_its_regulator_may_not_read(maintainer, regulator):
    facility("THEIRS", "OTHER")
    sender = api(person("maintainer", "OTHER", name=maintainer.user.username))
    sender.post(EVENTS, {"events": [outage(1, 2, description="Secret")]})
    page = pages(regulator).get("/queue/")
    assert (page.context["refused"], page.context["refused_unseen"]) == (0, 1)
    assert "Ask an administrator" in page.text
    assert "Secret" not in page.text
    sender.post("/api/v1/checks/", {"facility": "LOCX", "note": "Secret"})
    page = pages(regulator).get(f"/reviews/ORG/{clock.now():%Y-%m}/")
    assert (page.context["shared_messages"], "Secret" in page.text) == (1, False)


def test_a_refused_list_keeps_a_stored_event_that_it_says_more_about(maintainer):
    event(certified(), 1, 2)
    rows = [outage(1), outage(1, 2), outage(1, cause="power"), outage(1, 2, non_redundant=True)]
    api(maintainer).post(EVENTS, [*rows, {"facility": "ELSEWHERE"}])
    assert waiting() == rows[2:]


def test_a_list_that_is_forbidden_for_one_row_keeps_the_others(maintainer):
    certified(), facility("THEIRS", "OTHER")
    sender = api(person("viewer", "OTHER", name=maintainer.user.username))
    answer = sender.post(EVENTS, [outage(1, 2), outage(1, 2, facility="THEIRS")])
    assert (answer.status_code, waiting()) == (403, [outage(1, 2)])


@pytest.mark.parametrize(("closing", "left"), [({}, 1), ({"cause": "power"}, 0)])
def test_a_closing_makes_good_a_reminder_only_with_its_details(maintainer, closing, left):
    event(certified(), 1, None)
    assert api(maintainer).post(EVENTS, outage(1, cause="power")).status_code == 409
    assert api(maintainer).post(EVENTS, outage(1, 2, **closing)).status_code == 200
    assert len(waiting()) == left


@pytest.mark.parametrize(
    ("refused", "retry", "entries"),
    [
        ({"end": iso(300).removesuffix("Z")}, {}, 0),
        ({"end": iso(300).removesuffix("Z")}, {"end": iso(1)}, 1),
        ({"end": iso(300).removesuffix("Z")}, {"end": iso(300).replace("Z", "+11:59")}, 1),
        ({"end": iso(0)}, {}, 1),
        ({"kind": "down"}, {}, 0),
        ({"kind": "down"}, {"kind": "failure"}, 1),
    ],
)
def test_a_retry_with_values_of_its_own_is_shown(maintainer, refused, retry, entries):
    certified()
    row = outage(1, 300, external_id="A")
    answers = [api(maintainer).post(EVENTS, row | each).status_code for each in (refused, retry)]
    assert (answers, waiting(), len(open_titles("dismissed"))) == ([400, 201], [], entries)


@pytest.mark.parametrize(
    ("route", "message", "entries"),
    [
        (SIGNALS, signal(1, "off", extra=1), 1),
        (SIGNALS, signal(2, "on", extra=1), 1),
        (EVENTS, outage(1) | {"end": "later"}, 1),
        (EVENTS, outage(1, extra=1), 0),
    ],
)
def test_a_message_is_shown_if_it_is_logged_with_a_time_that_it_left_open(
    maintainer, route, message, entries
):
    certified()
    api(maintainer).post(route, message)
    post(
        api(maintainer),
        f"refused-messages/{RefusedMessage.objects.get().pk}/log",
        200,
        **outage(1, 2),
    )
    assert len(open_titles("dismissed")) == entries


def test_a_new_facility_gets_the_messages_that_came_before_it(maintainer):
    for code in ("loc", "THEIRS"):
        api(maintainer).post(EVENTS, outage(1, 2, facility=code))
    assert feed_concerns(facility()) == ["messages_refused"]
    assert feed_concerns(facility("THEIRS", "OTHER")) == []


def test_a_failure_under_an_alerts_id_does_not_swallow_a_withdrawal(maintainer):
    sent = alert(1, 200, kind="withdrawal")
    event(certified(), 1, None, "failure", external_id=f"{sent['fingerprint']}@{iso(1)}")
    api(maintainer).post(WEBHOOK, {"alerts": [sent]})
    assert waiting() == [sent]


def test_a_mended_facility_is_shown_with_what_the_file_said(maintainer):
    text = "code,subsystem,category,in_service_from,window\n"
    text += f"GP,glide_path,I,{iso(0)},5\nLOC,localizer,III-L4,{iso(0)},x\n"
    options = {"table": "facilities", "organisation": "ORG", "options": {"set_aside": True}}
    row = files.imported(maintainer, text, **options).set_aside_rows.get()
    fields = {"code": "LOC", "subsystem": "localizer", "category": "I", "in_service_from": at(0)}
    mend_row(actor=maintainer, row=row, organisation="ORG", **fields)
    [entry] = analysed.queued("correction")
    assert entry.title.endswith("the new facility LOC")
    assert "III-L4" in entry.detail


@pytest.mark.parametrize(
    ("more", "status", "entries"),
    [({}, 409, 1), ({"name": "gruond"}, 400, 1), ({"name": "gruond", "passed": True}, 400, 0)],
)
def test_a_failed_check_that_is_refused_is_shown_once(maintainer, more, status, entries):
    passed = analysed.check(analysed.facility(), 5, "ground")
    failed = {"facility": "LOC", "name": "ground", "done_at": passed.done_at, "passed": False}
    for _ in range(2):
        assert api(maintainer).post("/api/v1/checks/", failed | more).status_code == status
    assert len(open_titles("dismissed")) == entries


def test_an_unread_notam_waits_until_it_is_given_a_reading(maintainer):
    publish(maintainer, 100, 400, schedule="AS REQUIRED BY ATC")
    assert open_titles("unread_notam") == []  # no facility is there yet
    certified(**PLACE), recompute_all()
    [title] = open_titles("unread_notam")
    assert title.startswith("ZZAA: A0101/25")
    post(
        api(maintainer), f"notams/{Notam.objects.get().pk}/reading", 200, reason="Idle", effects=[]
    )
    assert (open_titles("unread_notam"), len(open_titles())) == ([], 1)


def test_a_second_aid_does_not_hide_a_notam_without_a_runway(maintainer):
    certified(**PLACE)
    text = notam("LOC U/S", code="QILAS", start="4001010000", end="4001020000")
    post(api(maintainer), "notams", organisation="ORG", text=text)
    assert open_titles("unread_notam") == []
    facility("DECOY", airport="ZZAA", runway="08"), recompute_all()
    assert len(open_titles("unread_notam")) == 1


@pytest.mark.parametrize(
    ("fields", "entries"), [({}, 1), ({"runway": "26L"}, 1), ({"runway": "08"}, 0)]
)
def test_a_facility_without_a_runway_does_not_escape_its_notams(maintainer, fields, entries):
    certified(airport="ZZAA", **fields), facility("GP", airport="ZZAA", subsystem="glide_path")
    facility("RETIRED", retired_at=at(50), **PLACE)
    publish(maintainer, 100, 400)
    assert len(open_titles("unread_notam")) == entries


def test_notams_that_reach_no_airport_are_shown_once(maintainer):
    publish(maintainer, 1, 2)
    text = f"{notam('LOC RWY 26 U/S')}\n\nA0103/25 NOTAMN\nE) ILS U/S"
    for status in (201, 200):
        post(api(maintainer), "notams", status, organisation="ORG", text=text)
    assert open_titles("unread_notam") == [
        "1 NOTAM not stored, because another has the same number",
        "1 NOTAM garbled, with no airport that can be read",
    ]


def test_a_review_lists_the_refused_writes_of_other_routes(maintainer, regulator):
    loc, client = certified(), api(maintainer)
    failure = f"{EVENTS}{event(loc, 1, 2, 'failure').pk}/"
    for _ in range(2):
        client.patch(failure, {"kind": "outage"})
    client.post("/api/v1/checks/", {"facility": "LOCX", "result": "failed"})
    client.post("/api/v1/checks/", '{"facility": "loc", ', content_type="application/json")
    page = pages(regulator).get(f"/reviews/ORG/{clock.now():%Y-%m}/")
    assert [
        (each.facility, each.count, each.content["route"]) for each in page.context["refused"]
    ] == [
        (loc, 2, f"PATCH {failure}"),
        (None, 1, "POST /api/v1/checks/"),
        (loc, 1, "POST /api/v1/checks/"),
    ]
    assert (feed_concerns(loc), open_titles("dismissed")) == ([], [])


def test_a_review_lists_the_months_differences_from_the_notams(maintainer, regulator):
    event(certified(**PLACE), 100, 141)
    for number, hour in enumerate((100, 120, 140, 1000)):
        publish(maintainer, hour, hour + 1, number=f"A010{number}/25")
    text = notam(
        "LOC RWY 25 U/S", number="A0200/25", code="QILAS", start="1501010000", end="1501020000"
    )
    post(api(maintainer), "notams", organisation="ORG", text=text)
    found = pages(regulator).get("/reviews/ORG/2015-01/").context["findings"]
    assert [(each.type, each.start) for each in found] == [
        ("not_published", at(101)),
        ("not_published", at(121)),
        ("no_facility", at(0)),
    ]


@pytest.mark.parametrize(("true_end", "entries"), [(300, 1), (101, 0)])
def test_two_cancellations_that_disagree_are_shown(maintainer, true_end, entries):
    publish(maintainer, 101, None, number="A0102/25", action="NOTAMC A0101/25")
    publish(maintainer, 100, 400)
    publish(maintainer, true_end, None, number="A0103/25", action="NOTAMC A0101/25")
    assert len(open_titles("unread_notam")) == entries


def test_a_stored_notam_that_comes_to_replace_another_is_shown(maintainer):
    publish(maintainer, 100, 101)
    text = notam(
        "LOC RWY 26 U/S",
        code="QILAS",
        action="NOTAMR A0050/25",
        start="1501050400",
        end="1501050500",
    )
    post(api(maintainer), "notams", 200, organisation="ORG", text=text)
    assert open_titles() == ["A0101/25, ends changed"]


def test_a_review_lists_published_downtime_from_before_a_stated_start(maintainer, regulator):
    publish(maintainer, 100, 101)
    certified(in_service_from=at(200), **PLACE)
    [found] = pages(regulator).get("/reviews/ORG/2015-01/").context["findings"]
    assert (found.type, found.start) == ("no_facility", at(100))


@pytest.mark.parametrize(
    ("end", "text", "unused"),
    [
        (
            2,
            f"Facility,Time,State\nLOC,{iso(60)},NORMAL\n",
            "a return to normal, of no known alarm",
        ),
        (
            None,
            f"Facility,Time,State\nLOC,{iso(30)},ALARM\nLOC,{iso(31)},NORMAL\n",
            "an alarm within an open event",
        ),
        (
            2,
            f"Facility,Kind,Start,End,Failed part\nLOC,outage,{iso(1)},{iso(2)},Relay\n",
            "a component for a stored event",
        ),
    ],
)
def test_an_import_shows_what_it_did_not_store(maintainer, end, text, unused):
    event(certified(), 1, end)
    files.imported(maintainer, text)
    [entry] = analysed.queued("import")
    assert f"Not stored: LOC {unused}, at 2015-01-0" in entry.detail
    if end:  # it changed nothing, and so can come again
        files.imported(maintainer, text)
        assert analysed.queued("import") == [entry]
