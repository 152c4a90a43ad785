"""A maintainer's writes in any order, against a count of outages that is worked out here."""

from django.db import transaction
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support import api, certified, iso

HOURS = st.integers(1, 9)  # few, so that events often overlap and touch
LENGTHS = st.integers(0, 4)
KINDS = st.sampled_from(["outage", "outage", "outage", "withdrawal", "scheduled", "failure"])
PICK = st.integers(0, 20)
OPEN = 10**6


def uncounted(events):
    """The outages that begin while an earlier event has the signal off."""
    off = [each for each in events.values() if each["kind"] != "failure" and not each["voided"]]
    return {
        key
        for key, each in events.items()
        if each["kind"] == "outage"
        and not each["voided"]
        and any(other["start"] < each["start"] <= other["end"] for other in off)
    }


class Writes(RuleBasedStateMachine):
    maintainer = regulator = None
    tried = set()

    def __init__(self):
        super().__init__()
        self.savepoint = transaction.savepoint()
        self.events, self.writes = {}, 0
        self.unseen_reasons, self.unseen_outages = set(), set()
        self.shown = [], set(), set()

    def teardown(self):
        transaction.savepoint_rollback(self.savepoint)

    def queue(self):
        """Without alerts and events left open, which these dates raise in any case."""
        entries = self.regulator.get("/api/v1/queue/").json()["results"]
        return [each for each in entries if each["matter"] not in ("alert", "open_event")]

    def entries(self):
        return [each for entry in self.queue() for each in (entry, *entry["earlier"])]

    def pick(self, number):
        return sorted(self.events)[number % len(self.events)]

    def write(self, method, key, action, body, values, *, ordinary):
        """Sends the write. If it is stored, notes what the queue owes, and checks the queue."""
        before, hidden = {each["id"] for each in self.entries()}, uncounted(self.events)
        self.writes += 1
        reason = f"<write {self.writes}>"
        address = "/api/v1/events/" + (f"{key}/{action}" if key else "")
        body = body if ordinary or not key else body | {"reason": reason}
        answer = getattr(self.maintainer, method)(address, body, format="json")
        assert answer.status_code in (200, 201, 400, 409), answer.text
        if answer.status_code >= 400:
            return
        key = answer.json()["id"]
        was = self.events.get(key)
        self.events[key] = (was or {}) | values
        if was and was != self.events[key] and not ordinary:
            self.unseen_reasons.add(reason)
            self.tried.add("change")
        newly_hidden = uncounted(self.events) - hidden
        self.unseen_outages |= newly_hidden
        if newly_hidden:
            self.tried.add("hidden")
        elif ordinary:
            assert {each["id"] for each in self.entries()} == before
            self.tried.add("ordinary")
        self.check_queue()

    def check_queue(self):
        entries = self.entries()
        details = " ".join(each["detail"] for each in entries)
        assert not [reason for reason in self.unseen_reasons if reason not in details]
        assert self.unseen_outages <= {each["data"].get("event") for each in entries}
        kinds = [each["matter"] for each in self.queue()]
        assert len(kinds) == len(set(kinds))

    @rule(kind=KINDS, start=HOURS, length=st.none() | LENGTHS)
    def log(self, kind, start, length):
        end = OPEN if length is None else start + length
        body = {"facility": "LOC", "kind": kind, "start": iso(start)}
        body |= {"external_id": str(self.writes), "end": None if end == OPEN else iso(end)}
        values = {"kind": kind, "start": start, "end": end, "voided": False, "cause": None}
        # An outage that touches others may join two repairs into one, which is shown too.
        alone = not any(
            each["start"] <= end and start <= each["end"] for each in self.events.values()
        )
        ordinary = kind == "failure" or (kind == "outage" and alone)
        self.write("post", None, "", body, values, ordinary=ordinary)

    @precondition(lambda self: self.events)
    @rule(number=PICK, length=st.none() | LENGTHS)
    def set_end(self, number, length):
        event = self.events[key := self.pick(number)]
        end = OPEN if length is None else event["start"] + length
        body = {"end": None if end == OPEN else iso(end)}
        self.write("patch", key, "", body, {"end": end}, ordinary=event["end"] == OPEN)

    @precondition(lambda self: self.events)
    @rule(number=PICK, start=HOURS, length=LENGTHS, kind=KINDS)
    def move(self, number, start, length, kind):
        event = self.events[key := self.pick(number)]
        values = {"start": start, "end": start + length, "kind": kind}
        body = values | {"start": iso(start), "end": iso(start + length)}
        only_closes = (event["start"], event["end"], event["kind"]) == (start, OPEN, kind)
        self.write("patch", key, "", body, values, ordinary=only_closes)

    @precondition(lambda self: self.events)
    @rule(number=PICK, cause=st.sampled_from(["weather", "power"]))
    def give_cause(self, number, cause):
        first = self.events[key := self.pick(number)]["cause"] is None
        self.write("patch", key, "", {"cause": cause}, {"cause": cause}, ordinary=first)

    @precondition(lambda self: self.events)
    @rule(number=PICK)
    def void_or_reinstate(self, number):
        voided = self.events[key := self.pick(number)]["voided"]
        action = "reinstate/" if voided else "void/"
        self.write("post", key, action, {}, {"voided": not voided}, ordinary=False)

    @rule()
    def look(self):
        ids = [each["id"] for each in self.queue() if not each["needs_action"]]
        self.shown = ids, set(self.unseen_reasons), set(self.unseen_outages)

    @precondition(lambda self: self.shown[0])
    @rule()
    def acknowledge_what_was_shown(self):
        (ids, reasons, outages), self.shown = self.shown, ([], set(), set())
        for key in ids:
            assert self.regulator.post(f"/api/v1/queue/{key}/acknowledge/").status_code == 200
        self.unseen_reasons -= reasons
        self.unseen_outages -= outages
        details = " ".join(each["detail"] for each in self.entries())
        assert not [reason for reason in reasons if reason in details]
        self.tried.add("acknowledged")
        self.check_queue()


def test_no_order_of_writes_changes_the_count_unseen(maintainer, regulator):
    certified()
    Writes.maintainer, Writes.regulator = api(maintainer), api(regulator)
    quick = settings(
        max_examples=12,
        stateful_step_count=20,
        derandomize=True,
        deadline=None,
        phases=[Phase.generate],  # shrinking through the API takes minutes
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(Writes, settings=quick)
    assert Writes.tried == {"change", "hidden", "ordinary", "acknowledged"}
