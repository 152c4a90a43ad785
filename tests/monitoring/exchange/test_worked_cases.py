"""Small made-up logs and lists, each with its right rows, through the command."""

import json
from pathlib import Path

import pytest

from navmon import clock
from navmon.records.models import Event, Facility

FILES = Path(__file__).parents[2] / "cases" / "files"
CASES = json.loads((FILES / "expected.json").read_text())


def stored_rows(table, fleet):
    if table == "events":
        rows = Event.objects.values_list("facility__code", "kind", "start", "end")
    else:
        new = Facility.objects.exclude(pk__in=fleet)
        rows = new.values_list("code", "subsystem", "category", "in_service_from")
    return sorted([clock.iso(v) if hasattr(v, "tzinfo") else v for v in row] for row in rows)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"] + "?" * ("must_ask" in case))
def test_a_file_gives_its_rows_or_a_question_whose_proposals_do(navmon_import, case):
    assert navmon_import("facilities", FILES / "fleet.csv", "--org", "NORTH").ok
    fleet = list(Facility.objects.values_list("pk", flat=True))
    table = "facilities" if "facilities" in case else "events"

    ran = navmon_import(table, FILES / case["file"], *case["options"])
    if case.get("must_ask") or (case.get("may_ask") and not ran.ok):
        assert not ran.ok and "[--" in ran.errors
        assert stored_rows(table, fleet) == []
        ran = navmon_import(*ran.proposed)
    assert ran.ok, ran.errors
    assert (
        stored_rows(table, fleet) == sorted(case[table])
        if table in case
        else Event.objects.exists()
    )
