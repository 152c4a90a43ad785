"""Ways to lose an outage or a risk through alerts, imports, checks and analyses."""

import pytest
import time_machine

from certification.integrity.services import analyses
from monitoring.exchange.services.set_aside import mend_row
from monitoring.feeds.models import RefusedMessage
from navmon.records.models import Event
from navmon.records.names import designator
from tests.certification.integrity import analysed
from tests.certification.making import post
from tests.monitoring.exchange import files
from tests.monitoring.feeds.sending import queued, send
from tests.monitoring.queue.test_indirect_ways import certify, start_test, titles
from tests.support import api, at, certified, event, facility, iso, person


def alert(actor, code="LOC", **labels):
    labels["facility"] = code
    times = {"startsAt": iso(50), "endsAt": iso(51)}
    body = {"alerts": [{"status": "resolved", "fingerprint": "a", "labels": labels, **times}]}
    return api(actor).post("/api/v1/feeds/alertmanager/", body).json()


@pytest.mark.parametrize(
    ("retry", "state"),
    [({}, "accepted"), ({"code": "SPARE"}, "waiting"), ({"kind": "failure"}, "waiting")],
)
def test_a_refused_alert_is_made_good_only_by_an_outage_of_its_facility(maintainer, retry, state):
    certified(), certified("SPARE")
    assert alert(maintainer, kind="Outage!")["refused"] == 1
    assert alert(maintainer, **retry)["created"] == 1
    assert RefusedMessage.objects.get().state == state


@pytest.mark.parametrize(("start", "kind"), [(20, "outage"), (50, "failure")])
def test_an_event_under_an_alerts_id_does_not_swallow_the_alert(maintainer, start, kind):
    event(certified(), start, 51, kind, external_id=f"a@{iso(50)}")
    assert alert(maintainer)["refused"] == 1


@pytest.mark.parametrize(
    ("bad", "start", "how"),
    [
        (f"LOCX,outage,{iso(50)},", 50, "another facility"),
        ("LOC,outage,soon,", 10, "another event"),
    ],
)
def test_a_row_that_is_mended_away_is_shown(maintainer, bad, start, how):
    certified()
    log = files.log(*[("LOC", "outage", hour, hour) for hour in range(10, 16)]) + bad + "\n"
    row = files.imported(maintainer, log, options={"set_aside": True}).set_aside_rows.get()
    times = {"start": at(start), "end": at(start)}
    mend_row(actor=maintainer, row=row, facility="LOC", kind="outage", external_id="T", **times)
    [title] = titles("correction")
    assert title.endswith(how)


def test_an_imports_entry_counts_the_bad_rows_that_it_does_not_keep_again(maintainer):
    certified()
    for first in (10, 20):
        log = files.log(*[("LOC", "outage", hour, hour) for hour in range(first, first + 6)])
        files.imported(maintainer, log + "LOC,outage,soon,\n", options={"set_aside": True})
    assert "an earlier import set the same aside: 1." in queued("import")[-1].detail


def test_an_imports_entry_counts_early_outages_and_long_scheduled_downtime(regulator):
    facility(), certified("GP")
    certify(regulator, 100)
    early = [("LOC", "outage", hour, hour) for hour in (10, 99, 100)]
    chain = [("LOC", "scheduled", 200, 800), ("LOC", "scheduled", 800, 1400)]
    files.imported(regulator, files.log(*early, *chain, ("GP", "scheduled", 0, 700)))
    [entry] = queued("import")
    assert "which the estimate leaves out: LOC 2." in entry.detail
    assert "Scheduled downtime in all: LOC 50 days." in entry.detail


def test_a_late_off_that_makes_an_outage_before_the_certificate_is_shown(regulator):
    facility()
    send(api(regulator), (50, "maintenance"), (51, "on"))
    certify(regulator, 100)
    send(api(regulator), (49, "off"))
    assert Event.objects.get().kind == "outage"
    assert titles("hidden_outage") == [
        "LOC: outage of 2015-01-03 01:00 UTC was logged after certifying"
    ]


def test_a_burst_that_a_class_carries_gives_a_caution(regulator):
    """From 5,000 h, the last five intervals are 5,000, 8,600, 30, 30 and 30 h."""
    codes = ["LOC", "B", "C", "D", "E"]
    loc, *_ = (facility(code, equipment_type="T", category="III-L4") for code in codes)
    for hour in (8600, 8630, 8660, 8690):
        event(loc, hour, hour)
    post(api(regulator), "classes", code="K", members=codes)
    test = start_test(regulator, 0, facility_class="K")
    with time_machine.travel(at(8810)):
        cautions = certify(regulator, 8805, route="test", test=test)
        assert certify(regulator, 8805, "B", route="test", test=test) == []
    assert "would be 2,738 h, below the alert level of 4,000 h." in " ".join(cautions)


def test_a_certificate_that_is_dated_just_ahead_names_outages_dated_ahead(regulator):
    loc = facility()
    with time_machine.travel(at(100), tick=False):
        event(loc, 100.02, 100.02), event(loc, 100.04, 100.04)
        [caution] = certify(regulator, 100.07)
    assert caution.startswith("The log of LOC has 2 outages")


@pytest.mark.parametrize(
    ("end", "cautioned", "entries"),
    [("withdraw", True, 1), ("reject", True, 0), ("answer", False, 0)],
)
def test_an_analysis_over_the_limit_that_is_dropped_gives_a_caution(
    regulator, end, cautioned, entries
):
    loc = analysed.facility(hours=50, category="III-L4")
    hazard = analysed.document()["hazard"]
    hazard["inputs"][0]["rate_per_million_hours"] = 100  # 1,000 times the sound one's 2e-10
    weak = analysed.proposed(loc, hazard=hazard)
    service = analyses.withdraw_analysis if end == "withdraw" else analyses.reject_analysis
    service(actor=regulator, analysis=weak, reason="Not now")
    if end == "answer":
        analysed.accepted(loc)
    assert len(titles("correction")) == entries
    fields = {"facility": "LOC", "route": "existing", "issued_at": analysed.ago(1).isoformat()}
    cautions = post(api(regulator), "certificates", **fields)["cautions"]
    assert ["and not in force" in each for each in cautions] == [True] * cautioned


def test_a_check_that_is_logged_after_a_later_one_is_shown(db):
    loc = analysed.facility(hours=90)
    analysed.accepted(loc)
    analysed.check(loc, 40), analysed.check(loc, 10), analysed.check(loc, 20, "ground")
    assert titles("correction") == []
    analysed.check(loc, 20)
    [title] = titles("correction")
    assert title.endswith("was logged after a later one")


@pytest.mark.parametrize("name", ["monitor", "flight"])
def test_a_failed_check_that_no_risk_depends_on_is_shown(db, name):
    loc = analysed.facility(hours=90)
    analysed.accepted(loc)
    analysed.check(loc, 1, name, passed=False)
    [title] = titles("correction")
    assert title.startswith(f"LOC: the check “{name}” failed")


def test_the_former_organisation_is_told_that_a_facility_has_left(db):
    facility(), facility("X", "OTHER")
    person("maintainer", name="both")
    mover = person("maintainer", "OTHER", name="both")
    body = {"organisation": "OTHER", "airport": "XABC", "reason": "Sold"}
    assert api(mover).patch("/api/v1/facilities/LOC/", body).status_code == 200
    details = {each.organisation.code: each.detail for each in queued("correction")}
    assert details.keys() == {"ORG", "OTHER"}
    assert ("XABC" in details["ORG"], "XABC" in details["OTHER"]) == (False, True)


def test_a_runway_is_the_same_however_its_side_is_written():
    spellings = ["9l", "09-L", "09 Left", "RWY 09/L", "Runway: 9 left", "rwy-09L"]
    assert set(map(designator, spellings)) == {"09L"}
    others = ["9", "27 centre", "27 Center", "09 Right", "09/27"]
    assert list(map(designator, others)) == ["09", "27C", "27C", "09R", "09/27"]
