"""The entry about a certificate's test is keyed on facts, and old sentence keys still count."""

from typing import Any, NamedTuple

import pytest
import time_machine

from certification.certificates.services.certificates import issue_certificate
from certification.models import Certificate
from certification.sequential import notices
from monitoring.queue.services import acknowledge
from monitoring.status.recompute import recompute_all
from navmon import clock
from navmon.accounts.access import Actor
from navmon.records.models import Notification, QueueEntry
from tests import support
from tests.certification.making import ROGUE_OUTAGES, certify, five, post, started, system
from tests.support import at

pytestmark = pytest.mark.django_db
TITLE = "The test behind the certificate"
RESTS_ON = "The certificate rests on 0 outages in 17,600 h. The record now reads otherwise. "


def fast_track(hours):
    facility = system("NEW")
    issue_certificate(
        actor=Actor.system(), facility=facility, route="fast_track", issued_at=at(hours)
    )


def late_outages(*spans):
    """The 90% plan accepted after 4.40 × 4000 = 17,600 h, and then these were entered."""

    def make():
        facility = system()
        certify(facility, started(facility=facility), 18_000)
        for start, end in spans:
            support.event(facility, start, end)

    return make


def type_not_accepted():
    tested = system()
    started(facility=tested)
    fast_track(18_000)
    support.event(tested, 100)


def member_flagged():
    """A member fails often after the class has accepted at 8800 h, and before the certificate."""
    group, members = five()
    started(facility_class=group)
    fast_track(18_000)
    for hours in ROGUE_OUTAGES:
        support.event(members[3], 10_000 + hours)


def facility_removed():
    group, members = five()
    certify(members[0], started(facility_class=group), 18_000)
    # The removal reports at once, so the entries are held back until the test has stored its own.
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("certification.sequential.refresh.report_certificates", lambda *_: None)
        client = support.api(support.person("regulator"))
        post(client, "classes/FIVE/remove", 200, facility="L0", reason="Wet site")


class Case(NamedTuple):
    make: Any
    old_key: str  # what the first release put after the certificate's id
    key: str
    now: int = 40_000


# One outage moves the acceptance to 5.79 × 4000 = 23,160 operating hours.
CASES = {
    "accepted later": Case(
        late_outages((5000, 5000)),
        RESTS_ON + "It was accepted at 2017-08-23 00:00 UTC, with 1 outage in 23,160 h.",
        f"accept:{clock.seconds(at(23_160))}:1:23160",
    ),
    "rejected": Case(
        late_outages((10, 10.25), (20, 20), (1030.0125, 1031)),
        RESTS_ON + "It was rejected at 2015-02-12 22:00:45 UTC, with 3 outages in 1,029 h.",
        f"reject:{clock.seconds(at(1030)) + 45}:3:1029",
    ),
    "running again": Case(
        late_outages((5000, 5000)), RESTS_ON + "It has reached no decision.", "undecided", 20_000
    ),
    "type not accepted": Case(
        type_not_accepted,
        "The test of its type had not accepted when the certificate was issued.",
        "not_accepted",
    ),
    "member flagged": Case(
        member_flagged,
        "A member of that test had been flagged when the certificate was issued.",
        "member_flagged",
    ),
    "facility removed": Case(
        facility_removed, "The facility has since been removed from the test.", "facility_removed"
    ),
}


@pytest.fixture(params=CASES)
def case(request):
    case = CASES[request.param]
    with time_machine.travel(at(case.now), tick=False):
        case.make()
        yield case


def prefix():
    certificate = Certificate.objects.get()
    return f"test:{certificate.test_id}:certificate:{certificate.pk}:"


def keys(model):
    rows = model.objects.filter(title__startswith=TITLE).order_by("pk")
    return [key.removeprefix(prefix()) for key in rows.values_list("key", flat=True)]


def store_as_the_first_release_did(sentence):
    facility = Certificate.objects.get().facility
    fields = {
        "key": prefix() + sentence,
        "organisation": facility.organisation,
        "facility": facility,
        "title": TITLE,
        "detail": sentence,
    }
    Notification.objects.create(topic="test.decided", **fields)
    return QueueEntry.objects.create(matter="test_changed", **fields)


def reword(monkeypatch):
    original = notices._difference_since_issue
    monkeypatch.setattr(
        notices,
        "_difference_since_issue",
        lambda *arguments: original(*arguments)._replace(sentence="Other words."),
    )
    monkeypatch.setattr("navmon.web.wording.hours", lambda *_: "some hours")
    monkeypatch.setattr("navmon.clock.readable", lambda _: "some time")


def test_a_change_is_keyed_on_its_facts_and_new_wording_does_not_repeat_it(case, monkeypatch):
    recompute_all()
    assert keys(QueueEntry) == keys(Notification) == [case.key]

    reword(monkeypatch)
    with time_machine.travel(at(case.now + 100)):
        recompute_all()

    assert keys(QueueEntry) == keys(Notification) == [case.key]
    entry = QueueEntry.objects.get(title__startswith=TITLE)
    assert (entry.detail, entry.closed_at) == ("Other words.", None)


@pytest.mark.parametrize("state", ["open", "acknowledged", "closed"])
def test_an_entry_under_an_old_key_is_not_raised_or_announced_again(case, state, monkeypatch):
    entry = store_as_the_first_release_did(case.old_key)
    if state == "acknowledged":
        acknowledge(actor=Actor.system(), entry_ids=[entry.pk])
    elif state == "closed":
        QueueEntry.objects.filter(pk=entry.pk).update(closed_at=clock.now())

    recompute_all()
    reword(monkeypatch)
    recompute_all()

    assert keys(QueueEntry) == keys(Notification) == [case.old_key]
    entry.refresh_from_db()
    # An entry that closed because its cause had ended opens again when the cause is back.
    assert (entry.closed_at is None) == (state != "acknowledged")


@pytest.mark.parametrize(
    ("stored", "other"),
    [("accepted", "rejected"), ("00:00", "00:00:01"), ("1 outage", "2 outages"), ("160", "159")],
)
def test_an_acknowledged_old_key_does_not_hide_a_change_with_other_figures(stored, other):
    case = CASES["accepted later"]
    case.make()
    old_key = case.old_key.replace(stored, other)
    acknowledge(actor=Actor.system(), entry_ids=[store_as_the_first_release_did(old_key).pk])

    recompute_all()

    assert keys(QueueEntry) == keys(Notification) == [old_key, case.key]
