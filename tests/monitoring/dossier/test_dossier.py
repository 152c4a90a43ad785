"""Dossiers, their verification, and their agreement with the page, the API and the report."""

import json
import os
import subprocess
import sys

import pytest

from certification.certificates.services.certificates import issue_certificate
from certification.sequential.services.classes import create_class
from certification.sequential.services.sequential_tests import start_test
from monitoring.dossier.verify import UnreadableDossier, verify
from navmon.accounts.models import Organisation
from tests.monitoring.documents import AS_OF, facility_with_rulings, pdf_text
from tests.stack import ROOT
from tests.support import api, at, event, facility, iso, pages, person


@pytest.fixture
def loc(maintainer, regulator):
    return facility_with_rulings(maintainer, regulator)


def dossier_of(actor, code="LOC", query=AS_OF):
    return api(actor).get(f"/api/v1/facilities/{code}/dossier/", query).json()


def check(dossier):
    return verify(json.dumps(dossier).encode())


def test_page_api_pdf_and_dossier_agree(viewer, loc):
    status = api(viewer).get("/api/v1/facilities/LOC/status/", AS_OF).json()
    assert (status["mtbo_hours"], status["mtbo_with_disregarded_hours"]) == (3009.2, 2011.6)
    dossier = dossier_of(viewer)
    assert dossier["status"] == status
    assert dossier["events"] == api(viewer).get("/api/v1/events/?facility=LOC").json()["results"]
    assert check(dossier).differences == []
    for shown in (
        pages(viewer).get("/facilities/LOC/", AS_OF).text,
        pdf_text(viewer, "facilities/LOC"),
    ):
        for figure in ("3,009.2 h", "2,011.6 h", "2 outages in 98 h"):
            assert figure in shown.replace("</strong> from ", " ")


def test_a_dossier_with_any_one_event_removed_fails(viewer, loc):
    dossier = dossier_of(viewer)
    for index in range(4):
        rest = dossier["events"][:index] + dossier["events"][index + 1 :]
        assert check(dossier | {"events": rest}).differences


@pytest.mark.parametrize(
    ("path", "value", "named"),
    [
        (
            ("status", "mtbo_hours"),
            4000,
            "status.mtbo_hours: the dossier says 4000, and its records give 3009.2",
        ),
        (("status", "state"), "ok", "status.state"),
        (("breaches",), [], "breaches, how many"),
        (("facility", "window"), 8, "status.mtbo_hours"),
        (("events", 0, "kind"), "failure", "status.outages"),
        (("events", 2, "disregard", "decided_by"), "maintainer", ".disregarded"),
        (("certificates", 0, "initial_mtbo_hours"), 8000, ".initial_mtbo_hours"),
    ],
)
def test_verify_names_the_figure_that_differs(viewer, loc, path, value, named):
    holder = dossier = dossier_of(viewer)
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] = value
    assert named in "\n".join(check(dossier).differences)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xff\x00{", "not JSON"),
        (b"[]", "not a navmon dossier"),
        (b'{"format": "navmon-dossier", "version": 99}', "version 99"),
        (b'{"format": "navmon-dossier", "version": 1}', "damaged"),
    ],
)
def test_an_unreadable_dossier_says_why(content, cause):
    with pytest.raises(UnreadableDossier, match=cause):
        verify(content)


def test_the_command_needs_no_database_and_exits_by_its_finding(viewer, loc, tmp_path):
    dossier, path = dossier_of(viewer), tmp_path / "dossier.json"
    nowhere = {
        "DATABASE_URL": f"postgres://nobody@/{tmp_path}/none",
        "NAVMON_HOME": str(tmp_path / "h"),
    }

    def run(content):
        path.write_text(json.dumps(content, ensure_ascii=False), "utf-16")
        command = [sys.executable, "-m", "navmon", "verify", path]
        return subprocess.run(
            command, cwd=ROOT, env=os.environ | nowhere, capture_output=True, text=True
        )

    assert run(dossier).returncode == 0
    failed = run(dossier | {"events": dossier["events"][1:]})
    assert failed.returncode == 1
    assert "status.outages: the dossier says 2, and its records give 1" in failed.stdout


@pytest.fixture
def pooled(db):
    """Two members have 17600 h and one outage when the year ends, so plan 60 accepts."""
    admin = person("admin")
    own, other = facility(equipment_type="T"), facility("THEIRS", "OTHER", equipment_type="T")
    event(other, 1234)
    group = create_class(actor=admin, code="C", members=[own, other])
    test = start_test(
        actor=admin, facility_class=group, plan="60", started_at=at(0), design_mtbo_hours=8000
    )
    issue_certificate(actor=admin, facility=own, route="test", test=test, issued_at=at(9000))
    return admin


def test_a_class_test_is_recomputed_from_its_pooled_record(pooled):
    dossier = dossier_of(pooled, query={})
    assert dossier["tests"][0]["result"]["operating_hours"] == 17_600
    assert (check(dossier).differences, check(dossier).notes) == ([], [])
    dossier["tests"][0]["record"]["members"][1]["events"].clear()
    assert any("result.outages" in line for line in check(dossier).differences)


def test_someone_who_may_not_see_every_member_gets_unchecked_totals(viewer, pooled):
    dossier = dossier_of(viewer, query={})
    assert "THEIRS" not in json.dumps(dossier) and iso(1234) not in json.dumps(dossier)
    assert dossier["tests"][0]["result"]["outages"] == 1
    findings = check(dossier)
    assert findings.differences == []
    assert findings.notes[0].startswith("Unchecked: the totals of test")


def test_a_certificate_keeps_its_figures_when_its_test_is_corrected(pooled):
    event(Organisation.objects.get(code="OTHER").facilities.get(), 2345)
    findings = check(dossier_of(pooled, query={}))
    assert findings.differences == []
    assert "has changed since it was issued" in findings.notes[0]


def test_a_version_1_dossier_keeps_verifying():
    findings = verify((ROOT / "tests/cases/dossier-version-1.json").read_bytes())
    assert findings.checked > 50
    assert findings.differences == []
