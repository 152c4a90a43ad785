from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection

from navmon import clock
from navmon.records.models import Event
from tests.support import api, certified, event, facility, iso, person

URL = "/api/v1/events/"
OUTAGE = {"facility": "LOC", "kind": "outage", "start": iso(10), "end": iso(12)}
OPEN = OUTAGE | {"end": None}
WHY = {"reason": "Checked against the watch log"}


@pytest.fixture
def loc(db):
    return certified(retired_at=None)


@pytest.fixture
def client(maintainer, loc):
    return api(maintainer)


def soon(minutes):
    return clock.iso(clock.now() + timedelta(minutes=minutes))


def test_a_time_is_stored_in_utc_without_its_fraction(client):
    body = OUTAGE | {"start": "2015-03-01T11:00:00.987+01:00", "end": None, "cause": "Human_Error"}
    answer = client.post(URL, body)
    assert answer.status_code == 201
    stored = answer.json()
    assert (stored["start"], stored["cause"]) == ("2015-03-01T10:00:00Z", "human error")
    assert (stored["counted"], stored["warnings"]) == (True, [])


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        ({"end": iso(9)}, "end", "before the start"),
        ({"start": iso(-1)}, "start", "before the service"),
        ({"start": "2015-01-01T10:00:00"}, "start", "no offset"),
        ({"start": "0001-01-01T00:00:00+05:00"}, "start", "year"),
        ({"start": 1420070400}, "start", "Not a valid time"),
        ({"end": "2199-01-01T00:00:00Z"}, "end", "future"),
        ({"kind": "scheduled", "end": None}, "end", "needs an end"),
        ({"kind": "glitch"}, "kind", "not a valid choice"),
        ({"cause": "gremlins"}, "cause", "not a known cause"),
        ({"ned": iso(12)}, "ned", "Unknown field"),
        ({"disregarded": True}, "disregarded", "Unknown field"),
        ({"description": "a\0b"}, "description", "Null"),
    ],
)
def test_bad_input_names_the_field_and_cause_and_stores_nothing(client, change, field, cause):
    answer = client.post(URL, OUTAGE | change)
    assert answer.status_code == 400
    assert cause in answer.json()[field][0]
    assert not Event.objects.exists()


def test_only_a_scheduled_event_may_lie_over_five_minutes_ahead(client):
    assert client.post(URL, OPEN | {"start": soon(4)}).status_code == 201
    assert client.post(URL, OPEN | {"start": soon(6)}).status_code == 400
    planned = {"kind": "scheduled", "start": soon(60), "end": soon(90)}
    assert client.post(URL, OUTAGE | planned).status_code == 201


def test_service_does_not_include_the_instant_of_retirement(client):
    facility("OLD", retired_at=clock.parse(iso(10)))
    assert "retired" in client.post(URL, OUTAGE | {"facility": "OLD"}).json()["start"][0]


@pytest.mark.parametrize("body", ["{", "[" * 100_000, '"text"', "[1]", '{"start": NaN}'], ids=len)
def test_a_malformed_body_is_a_400(client, body):
    assert client.post(URL, body, content_type="application/json").status_code == 400


@pytest.mark.parametrize("name", [{}, {"external_id": "A-1"}], ids=["unnamed", "named"])
def test_a_retry_finds_its_event_after_it_was_closed_corrected_and_voided(client, name):
    opened, closed = OPEN | name, OUTAGE | name
    key = client.post(URL, opened).json()["id"]

    def retries():
        answers = [client.post(URL, body) for body in (opened, closed)]
        return [(answer.status_code, answer.json()["id"]) for answer in answers]

    assert retries() == [(200, key)] * 2
    assert client.get(f"{URL}{key}/").json()["end"] == iso(12)
    correction = {"start": iso(9), "end": iso(13), "kind": "withdrawal", **WHY}
    assert client.patch(f"{URL}{key}/", correction).status_code == 200
    assert retries() == [(200, key)] * 2
    client.post(f"{URL}{key}/void/", WHY)
    assert retries() == [(200, key)] * 2
    stored = Event.objects.get()
    assert (stored.voided, stored.kind, stored.hours) == (True, "withdrawal", 4)


@pytest.mark.parametrize("name", [{}, {"external_id": "A-1"}], ids=["unnamed", "named"])
def test_other_content_for_the_same_event_is_a_conflict(client, name):
    client.post(URL, OUTAGE | name)
    answer = client.post(URL, OUTAGE | name | {"end": iso(13)})
    assert answer.status_code == 409
    assert "differs in end" in str(answer.json())
    assert Event.objects.get().hours == 2


def test_closing_may_omit_fields(client):
    client.post(URL, OPEN | {"description": "Alarm"})
    closed = client.post(URL, OUTAGE).json()
    assert (closed["end"], closed["description"]) == (iso(12), "Alarm")


def test_an_external_id_is_unique_only_within_its_facility(client):
    facility("GP")
    named = OUTAGE | {"external_id": "1"}
    assert [client.post(URL, named | {"facility": code}).status_code for code in ("LOC", "GP")] == [
        201,
        201,
    ]


@pytest.mark.django_db(transaction=True)
def test_racing_posts_store_one_event():
    certified()
    clients = [api(person("maintainer")) for _ in range(6)]

    def post(client):
        try:
            return client.post(URL, OUTAGE).status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(6) as pool:
        assert sorted(pool.map(post, clients)) == [200] * 5 + [201]
    assert Event.objects.count() == 1


def test_a_list_answers_in_its_order_and_may_repeat_or_close_its_own_rows(client):
    later = OUTAGE | {"start": iso(50), "end": iso(51)}
    answer = client.post(URL, [later, OPEN, later, OUTAGE])
    assert answer.status_code == 201
    assert [(each["start"], each["end"]) for each in answer.json()] == [
        (iso(50), iso(51)),
        (iso(10), iso(12)),
    ] * 2
    assert client.post(URL, [later, OPEN, OUTAGE]).status_code == 200
    assert Event.objects.count() == 2


@pytest.mark.parametrize("bad", [{"end": iso(1)}, {"kind": "?"}], ids=["rule", "shape"])
def test_one_bad_row_refuses_the_list_and_is_named_by_its_index(client, bad):
    answer = client.post(URL, [OUTAGE | {"start": iso(11)}, OUTAGE | bad])
    assert answer.status_code == 400
    assert {index: list(errors) for index, errors in answer.json().items()} == {"1": list(bad)}
    assert not Event.objects.exists()


def test_a_list_holds_a_thousand_at_most(client):
    rows = [OUTAGE | {"start": iso(hour), "end": iso(hour)} for hour in range(1001)]
    assert client.post(URL, rows).status_code == 400
    assert len(client.post(URL, rows[:1000]).json()) == 1000


def test_a_facility_of_another_organisation_looks_like_none_at_all(client):
    before = client.post(URL, OUTAGE | {"facility": "THEIRS"})
    facility("THEIRS", org="OTHER")
    after = client.post(URL, OUTAGE | {"facility": "THEIRS"})
    assert (after.status_code, after.json()) == (404, before.json())


def test_a_role_holds_only_in_its_own_organisation(client):
    facility("THEIRS", org="OTHER")
    both = person("viewer", "OTHER", name="maintainer")
    assert api(both).post(URL, OUTAGE | {"facility": "THEIRS"}).status_code == 403


def test_an_outage_inside_scheduled_work_is_kept_and_explained(client, loc):
    work = event(loc, 8, 11, "scheduled")
    hidden = client.post(URL, OUTAGE).json()
    assert (hidden["counted"], hidden["hidden_by"]) == (False, work.pk)
    assert [warning["code"] for warning in hidden["warnings"]] == ["hidden"]
    assert client.get(f"{URL}{work.pk}/").json()["warnings"][0]["code"] == "hides_outages"


def test_only_closing_needs_no_reason(client, loc):
    url = f"{URL}{event(loc, 10, None).pk}/"
    assert client.patch(url, {"end": iso(12)}).status_code == 200
    assert list(client.patch(url, {"end": iso(11)}).json()) == ["reason"]
    assert client.patch(url, {"end": iso(11), **WHY}).json()["end"] == iso(11)


def test_an_event_never_moves_to_another_facility(client, loc):
    facility("GP")
    answer = client.patch(f"{URL}{event(loc, 10).pk}/", {"facility": "GP", **WHY})
    assert (answer.status_code, list(answer.json())) == (400, ["facility"])


def test_a_correction_cannot_make_a_twin(client, loc):
    event(loc, 10)
    answer = client.patch(f"{URL}{event(loc, 11).pk}/", {"start": iso(10), **WHY})
    assert answer.status_code == 409


def test_a_stale_edit_is_refused(client, loc):
    url = f"{URL}{event(loc, 10).pk}/"
    seen = {"If-Match": client.get(url)["ETag"]}
    first = client.patch(url, {"description": "mine", **WHY}, headers=seen)
    assert first["ETag"] == client.get(url)["ETag"]
    assert client.patch(url, {"description": "theirs", **WHY}, headers=seen).status_code == 412
    assert client.post(f"{url}void/", WHY, headers=seen).status_code == 412
    assert Event.objects.get().description == "mine"


def test_a_void_can_be_taken_back(client, loc):
    url = f"{URL}{event(loc, 10).pk}/"
    assert not client.post(f"{url}void/", WHY).json()["counted"]
    assert client.post(f"{url}reinstate/", WHY).json()["counted"]


def test_filters_pick_events_and_pages_lead_on(client, loc):
    first, second = event(loc, 10, external_id="A"), event(loc, 20, None)
    Event.objects.filter(pk=first.pk).update(updated_at=clock.parse(iso(100)))

    def found(**query):
        return [each["id"] for each in client.get(URL, query).json()["results"]]

    assert found(external_id="A") == found(open="false") == found(to=iso(20)) == [first.pk]
    assert found(open="true") == found(**{"from": iso(20)}) == [second.pk]
    assert found(changed_since=iso(101)) == [second.pk]
    assert client.get(URL, {"from": "2015-01-01"}).status_code == 400
    following = client.get(URL, {"page_size": 1}).json()["next"]
    assert client.get(following).json()["next"] is None


CURE = {"ground": "redesign", "cured_at": iso(500), "reason": "New connectors"}


def test_a_disregard_takes_effect_only_with_a_second_person(client, loc, regulator):
    url, proposer = f"{URL}{event(loc, 10).pk}/disregard/", api(regulator)
    assert proposer.post(url, CURE).json()["counted"]
    assert proposer.post(f"{url}approve/").status_code == 403
    second = api(person("regulator", name="second"))
    assert not second.post(f"{url}approve/").json()["counted"]
    assert second.post(f"{url}reject/", WHY).json()["counted"]


@pytest.mark.parametrize(
    ("fields", "cure", "cause"),
    [
        ({"fault_type": "random"}, {}, "random faults always count"),
        ({"kind": "withdrawal"}, {}, "Only an outage"),
        ({}, {"cured_at": iso(9)}, "after the outage"),
        ({}, {"cured_at": "2199-01-01T00:00:00Z"}, "in place already"),
    ],
)
def test_a_disregard_needs_a_curable_outage_and_a_cure(client, loc, fields, cure, cause):
    answer = client.post(f"{URL}{event(loc, 10, **fields).pk}/disregard/", CURE | cure)
    assert answer.status_code == 400
    assert cause in str(answer.json())


def test_a_correction_cannot_undercut_a_disregard(client, loc):
    url = f"{URL}{event(loc, 10).pk}/"
    client.post(f"{url}disregard/", CURE)
    for change in ({"fault_type": "random"}, {"start": iso(600), "end": iso(600)}):
        assert "rejected first" in str(client.patch(url, change | WHY).json())
