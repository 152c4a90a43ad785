"""A repost that differs in any field, present or future, is never taken for a repeat."""

from collections import namedtuple
from datetime import timedelta, timezone

import pytest

from navmon.records.drafts import EventDraft
from navmon.records.forms import EventForm
from navmon.records.identity import StoredEvent
from navmon.records.models import Event
from navmon.records.serializers import EventFields
from tests import support
from tests.support import at, iso

BODY = {"facility": "LOC", "kind": "outage", "start": iso(10), "end": iso(12), "external_id": "A"}
# A value other than the one in BODY or the default, for each field that the API takes.
OTHER_VALUES = {
    "facility": "GP",
    "kind": "withdrawal",
    "start": iso(11),
    "end": iso(13),
    "cause": "weather",
    "component": "TX 1",
    "non_redundant": True,
    "fault_type": "random",
    "description": "Snow on the antenna",
    "external_id": "B",
}

# EventDraft as a later release might have it, with four more fields and no other change.
ADDED_DEFAULTS = {"ticket": "", "crew": None, "confirmed": True, "reported_at": None}
ADDED_VALUES = {"ticket": "7", "crew": 0, "confirmed": False, "reported_at": at(11)}


class LaterDraft(
    namedtuple(
        "LaterDraft",
        [*EventDraft._fields, *ADDED_DEFAULTS],
        defaults=[*EventDraft._field_defaults.values(), *ADDED_DEFAULTS.values()],
    )
):
    of = classmethod(EventDraft.of.__func__)
    fingerprint = EventDraft.fingerprint


def draft(cls=LaterDraft, **values):
    return cls.of(1, None, {"kind": "outage", "start": at(10), "external_id": "A"} | values)


def test_the_draft_has_every_field_that_a_sender_can_write():
    writable = [field for field in Event._meta.fields if field.editable and not field.primary_key]
    assert {field.attname for field in writable} == set(EventDraft._fields)
    names = {field.name for field in writable}
    assert set(EventFields().fields) == set(OTHER_VALUES) == names
    assert set(EventForm.base_fields) <= names


def test_the_drafts_defaults_are_those_of_the_model():
    blank = Event()
    assert {name: getattr(blank, name) for name in EventDraft._field_defaults} == (
        EventDraft._field_defaults
    )


@pytest.mark.parametrize("name", OTHER_VALUES)
def test_a_repost_that_differs_in_one_field_is_a_conflict_or_a_new_event(maintainer, name):
    support.facility(), support.facility("GP")
    client = support.api(maintainer)
    assert client.post("/api/v1/events/", BODY).status_code == 201
    answer = client.post("/api/v1/events/", BODY | {name: OTHER_VALUES[name]})
    if name in ("facility", "external_id"):
        assert answer.status_code == 201
    else:
        assert answer.status_code == 409
        assert f"differs in {name}." in answer.json()["external_id"][0]


@pytest.mark.parametrize("values", [{}, ADDED_DEFAULTS, dict.fromkeys(ADDED_DEFAULTS, "")])
def test_adding_fields_keeps_the_fingerprint_of_a_body_that_does_not_use_them(values):
    assert draft(**values).fingerprint() == draft(EventDraft).fingerprint()


@pytest.mark.parametrize("name", ADDED_VALUES)
def test_a_repost_that_differs_only_in_an_added_field_is_a_conflict(name):
    stored = StoredEvent(draft(), at(10), accepted=[draft(EventDraft).fingerprint()], id=5)
    repost = draft(**{name: ADDED_VALUES[name]})
    assert getattr(repost, name) == ADDED_VALUES[name]
    assert stored.is_repeated_by(draft())
    assert not stored.is_repeated_by(repost)
    assert not stored.is_closed_by(repost._replace(end=at(12)))
    assert f"differs in {name}." in str(stored.conflict_with(repost))


def test_the_fingerprint_tells_added_fields_and_their_values_apart():
    drafts = [draft(), draft(ticket="7"), draft(ticket="8"), draft(crew=7), draft(**ADDED_VALUES)]
    assert len({each.fingerprint() for each in drafts}) == len(drafts)


def test_an_added_time_has_one_fingerprint_in_any_zone():
    local = at(11).astimezone(timezone(timedelta(hours=2)))
    assert draft(reported_at=local).fingerprint() == draft(reported_at=at(11)).fingerprint()
