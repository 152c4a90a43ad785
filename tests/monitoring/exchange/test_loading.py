import random
from datetime import timedelta

import pytest

from monitoring.exchange.services import events
from monitoring.exchange.services.undo import undo_import
from monitoring.models import Breach
from navmon import clock
from navmon.errors import Conflict, Forbidden
from navmon.records.models import Event, Facility, Notification, QueueEntry
from navmon.records.services.corrections import correct_event, void_event
from tests import support
from tests.monitoring.exchange.files import HEADER, imported, log, row_counts

FLEET = "code,subsystem,category,in_service_from,certified_at\nLOC,LOC,II,2015-01-01,2015-02-01\n"


def causes(record):
    return [(each["row"], each["column"], each["cause"]) for each in record.report["problems"]]


def two_early_outages():
    """On a facility certified 100 h ago they leave (3 × 5000 + 48) ÷ 5 h, which is an alert."""
    start = clock.now() - timedelta(hours=100)
    support.certified(in_service_from=start)
    times = [clock.iso(start + timedelta(hours=hours)) for hours in (24, 48)]
    return HEADER + "".join(f"LOC,outage,{time},{time}\n" for time in times)


def test_outages_of_ten_to_twelve_and_eleven_to_one_give_one_outage_and_three_hours(maintainer):
    support.certified()
    record = imported(maintainer, log(("LOC", "outage", 10, 12), ("LOC", "outage", 11, 13)))
    query = {"as_of": support.iso(24)}
    status = support.api(maintainer).get("/api/v1/facilities/LOC/status/", query).json()
    assert (status["outages"], 24 - status["operating_hours"]) == (1, 3)
    assert record.report["overlapping_rows"] == [
        "LOC: the outage in row 3 does not count: row 2 had the signal off."
    ]


def test_a_preview_tells_what_the_import_then_does_and_stores_nothing(maintainer):
    content = two_early_outages()
    counts = row_counts()
    [foreseen] = imported(maintainer, content, store=False).report["effects"]
    assert row_counts() == counts
    assert (foreseen["state_before"], foreseen["state_after"]) == ("below_target", "alert")
    assert foreseen["mtbo_hours_after"] == pytest.approx(3009.6)
    [done] = imported(maintainer, content).report["effects"]
    assert done == pytest.approx(foreseen)


def test_an_import_sends_one_summary_and_its_alert_still_awaits_a_decision(maintainer):
    imported(maintainer, two_early_outages())
    notification = Notification.objects.get()
    assert notification.topic == "import.done"
    assert "LOC below target → alert" in notification.detail
    assert sorted(QueueEntry.objects.values_list("matter", flat=True)) == ["alert", "import"]


def test_the_regulator_learns_what_an_import_hides_or_withdraws(maintainer):
    stored = support.event(support.certified(), 11, 12)
    record = imported(maintainer, log(("LOC", "scheduled", 10, 20), ("LOC", "withdrawal", 30, 31)))
    assert QueueEntry.objects.get(matter="import").detail == (
        "By maintainer. Fewer outages count: LOC 1 → 0. "
        "Outages hidden by other events: LOC 1. Withdrawals: LOC 1."
    )
    assert f"stored event {stored.pk} does not count: row 2" in record.report["overlapping_rows"][0]


def test_the_size_of_the_chunks_changes_nothing(maintainer, monkeypatch):
    support.certified("A"), support.certified("B")
    chance = random.Random(3)
    starts = chance.choices(range(60), k=80)
    content = log(*((chance.choice("AB"), "outage", start, start + 1.5) for start in starts))
    whole = imported(maintainer, content, store=False).report
    monkeypatch.setattr(events, "CHUNK_ROWS", 7)
    chunked = imported(maintainer, content, store=False).report
    assert whole["created"] == len(set(content.splitlines()[1:])) == 80 - whole["duplicates"]
    for name in ("created", "duplicate_rows", "overlapping_rows"):
        assert chunked[name] == whole[name]


def test_a_row_that_contradicts_a_stored_event_is_refused(maintainer):
    support.event(support.facility(), 10, 12)
    [(row, column, cause)] = causes(imported(maintainer, log(("LOC", "outage", 10, 13))))
    assert (row, column) == (2, "start") and "differs in end" in cause


def test_importing_an_old_file_again_undoes_no_correction_or_void(maintainer):
    support.facility()
    content = log(("LOC", "outage", 10, 12), ("LOC", "outage", 20, 22))
    imported(maintainer, content)
    first, second = Event.objects.order_by("start")
    correct_event(actor=maintainer, event=first, reason="Log book", start=support.at(9))
    void_event(actor=maintainer, event=second, reason="A test")
    assert imported(maintainer, content).report["duplicates"] == 2
    assert Event.objects.filter(voided=False).get().start == support.at(9)


def test_another_organisations_facility_is_neither_found_nor_suggested(maintainer):
    support.facility("THEIRS-1", "OTHER")
    record = imported(maintainer, log(("THEIRS-1", "outage", 1, 2), ("THEIRS-2", "outage", 1, 2)))
    assert [cause for row, _, cause in causes(record) if row] == [
        f'"THEIRS-{number}" is not a known facility' for number in (1, 2)
    ]


def test_a_facility_that_the_user_only_views_is_refused(maintainer):
    support.facility("THEIRS", "OTHER")
    both = support.person("viewer", "OTHER", name="maintainer")
    [(_, _, cause)] = causes(imported(both, log(("THEIRS", "outage", 1, 2))))
    assert "maintainer role" in cause


def test_certificate_columns_need_a_regulator(maintainer, regulator):
    refused = imported(maintainer, FLEET, "facilities", organisation="ORG")
    assert causes(refused) == [(2, "certified_at", "Only a regulator can import certificates.")]
    assert not Facility.objects.exists()
    assert imported(regulator, FLEET, "facilities", organisation="ORG").report["certificates"] == 1


def test_an_import_never_changes_a_stored_facility(regulator):
    support.facility(category="I")
    [(row, column, cause)] = causes(imported(regulator, FLEET, "facilities", organisation="ORG"))
    assert (row, column) == (2, "category") and "with I here" in cause


def test_undoing_voids_the_events_withdraws_the_breach_and_allows_a_fresh_import(maintainer):
    content = two_early_outages()
    undo_import(actor=maintainer, record=imported(maintainer, content), reason="Wrong zone")
    assert not Event.objects.filter(voided=False).exists()
    assert Breach.objects.get(level="alert").withdrawn
    told = QueueEntry.objects.get(matter="import", key__endswith="undone").detail
    assert "Wrong zone" in told and "LOC 2 → 0" in told
    assert imported(maintainer, content).report["created"] == 2


def test_undoing_reopens_an_event_that_the_import_closed(maintainer):
    event = support.event(support.facility(), 10, None)
    content = log(("LOC", "outage", 10, 12))
    undo_import(actor=maintainer, record=imported(maintainer, content), reason="Too early")
    assert Event.objects.values_list("pk", "end", "voided").get() == (event.pk, None, False)
    assert imported(maintainer, content).report["closed"] == 1


def test_undoing_facilities_voids_their_certificates_and_needs_a_regulator(maintainer, regulator):
    record = imported(regulator, FLEET, "facilities", organisation="ORG")
    with pytest.raises(Forbidden):
        undo_import(actor=maintainer, record=record, reason="Wrong dates")
    undo_import(actor=regulator, record=record, reason="Wrong dates")
    assert Facility.objects.get().status.state == "uncertified"


def test_a_preview_cannot_be_undone(maintainer):
    with pytest.raises(Conflict):
        undo_import(actor=maintainer, record=imported(maintainer, HEADER, store=False), reason="x")
