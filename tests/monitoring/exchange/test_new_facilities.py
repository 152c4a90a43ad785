"""From a log alone, or from a list as people keep it, to facilities with estimates."""

from datetime import timedelta

import pytest

from monitoring.exchange.models import Import
from monitoring.exchange.services.undo import undo_import
from navmon import clock
from navmon.records.models import Event, Facility, QueueEntry
from tests import support
from tests.formats.spreadsheets.samples import utc
from tests.monitoring.exchange.files import imported, post, row_counts

LOG = (
    "Flughafen;Piste;Anlage;Art;Beginn;Ende\n"
    "EDDF;7L;ILS;Ausfall;04.03.2025 10:00;04.03.2025 11:30\n"
    "EDDF;7L;DME;Wartung;02.03.2025 08:00;02.03.2025 09:00\n"
)
CREATE = {"create_facilities": True, "category": "I", "required_mtbo": 1000}
CREATE |= {"words": {"kind": {"Ausfall": "outage"}}}


def fleet(*fields):
    return list(Facility.objects.order_by("pk").values_list("code", *fields))


def test_all_questions_come_at_once_and_the_printed_command_gives_estimates(navmon_import):
    asked = navmon_import("events", LOG)
    flags = ("--create-facilities", "--org", "--category", "--required-mtbo", "kind:Ausfall=outage")
    assert not asked.ok and all(flag in asked.errors for flag in flags)
    assert not Facility.objects.exists()
    assert navmon_import(*asked.proposed).ok
    start = utc("2025-03-02")
    assert fleet("name", "category", "in_service_from", "status__outages") == [
        ("EDDF-07L-LOC", "Frankfurt am Main 07L LOC", "I", start, 1),
        ("EDDF-07L-GP", "Frankfurt am Main 07L GP", "I", start, 1),
        ("EDDF-07L-DME", "Frankfurt am Main 07L DME", None, start, 0),
    ]
    assert Facility.objects.filter(status__mtbo_hours__isnull=False).count() == 3
    assert "Nothing new" in navmon_import(*asked.proposed).out


def test_twelve_failures_are_asked_about_and_then_give_an_alert(navmon_import):
    start = clock.now().replace(minute=0, second=0) - timedelta(hours=12 * 601)
    support.certified(in_service_from=start)
    rows = [
        f"LOC,Failure,{off:%Y-%m-%d %H:%M},{off + timedelta(hours=1):%Y-%m-%d %H:%M}\n"
        for off in (start + timedelta(hours=601 * number - 1) for number in range(1, 13))
    ]
    asked = navmon_import("events", "Facility,Type,Off air,Back on air\n" + "".join(rows))
    assert "mean that the signal was lost" in asked.errors and navmon_import(*asked.proposed).ok
    assert fleet("status__state", "status__outages", "status__mtbo_hours") == [
        ("LOC", "alert", 12, 600)
    ]


def test_without_certificates_the_result_says_why_there_is_no_estimate(maintainer):
    record = imported(maintainer, LOG, organisation="ORG", options=CREATE)
    assert "No estimate for 3 facilities" in " ".join(record.report["warnings"])


def test_only_a_regulator_is_offered_certificates_or_may_ask_for_them(maintainer, regulator):
    def offered(actor):
        return any(
            "certified" in each["proposal"] for each in imported(actor, LOG).report["problems"]
        )

    assert offered(regulator) and not offered(maintainer)
    refused = imported(maintainer, LOG, organisation="ORG", options=CREATE | {"certified": True})
    assert [each["option"] for each in refused.report["problems"]] == ["certified"]


def test_a_bad_row_leaves_no_new_facility_behind(regulator):
    counts = row_counts()
    content = LOG + "EDDF;25R;LOC;Wartung;soon;\n"
    assert imported(regulator, content, organisation="ORG", options=CREATE).state == "refused"
    assert row_counts() == counts


def test_undoing_a_log_voids_the_certificates_that_it_issued(regulator):
    record = imported(regulator, LOG, organisation="ORG", options=CREATE | {"certified": True})
    undo_import(actor=regulator, record=record, reason="Wrong file")
    assert {state for _, state in fleet("status__state")} == {"uncertified"}


def test_the_api_takes_the_options_as_fields_and_gives_proposals(regulator):
    client = support.api(regulator)
    asked = post(client, LOG).json()
    assert set(asked) == {"words", "organisation", "category", "required_mtbo"}
    assert asked["category"][0].endswith('Proposed: {"category": "I"}')
    fields = CREATE | {"words": '{"kind": {"Ausfall": "outage"}}', "certified": "true"}
    stored = post(client, LOG, organisation="ORG", **fields)
    assert (stored.status_code, stored.json()["report"]["facilities"]) == (201, 3)
    assert "update" not in Import.objects.get().options


@pytest.mark.parametrize(
    "option",
    [{"category": "IV"}, {"in_service_from": "soon"}, {"language": "xx"}, {"required_mtbo": -1}],
)
def test_an_option_that_cannot_be_used_is_named(regulator, option):
    fields = CREATE | {"words": '{"kind": {"Ausfall": "outage"}}'} | option
    assert list(post(support.api(regulator), LOG, organisation="ORG", **fields).json()) == [*option]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "Airport;RWY;Ident;Aid;CAT;Since\nXA;27;IXA;LOC;II;2015\nXA;27;IXA;GS;II;June 2015\n",
            [("XA-27-LOC", "IXA", "II"), ("XA-27-GP", "IXA", "II")],
        ),
        (
            "Aéroport;QFU;Moyen;Catégorie;Mise en service\nXA;9;ILS/DME;III/D/3;01/02/2015 00:00\n",
            [("XA-09-LOC", "", "III-L3"), ("XA-09-GP", "", "III-L3"), ("XA-09-DME", "", None)],
        ),
        (
            "Airport;Runway;Category;Commissioned\nXA;27;I;2015\n",
            [("XA-27-LOC", "", "I"), ("XA-27-GP", "", "I")],
        ),
        (
            "Airport;RWY;Aid;CAT;Since;Retired\nXA;27;LOC;I;2010;2020-01-01\nXA;27;LOC;I;2020;\n",
            [("XA-27-LOC", "", "I"), ("XA-27-LOC-2", "", "I")],
        ),
        (
            "Aerodrome;ICAO;RWY;Equipment;Ident;CAT;Since\nEast;XEFD;8;ILS;I-EF;I;2015\n",
            [("XEFD-08-LOC", "I-EF", "I"), ("XEFD-08-GP", "I-EF", "I")],
        ),
        ("Аэродром XRBZ\nСредство;ВПП;CAT;Since\nКРМ;07;II;2015\n", [("XRBZ-07-LOC", "", "II")]),
        ("Código;Categoría;Fecha de alta\nXE-LLZ-02;II;2015\n", [("XE-LLZ-02", "", "II")]),
        (
            "AD;Type of aid;ID;CAT;Since\nXAAA;LOC 27;IXA;I;2015\nXAAA;GP 27;;I;2015\n",
            [("XAAA-27-LOC", "IXA", "I"), ("XAAA-27-GP", "", "I")],
        ),
        ("Name;Since\nRadar Süd;2015\n", [("RADAR-SUD", "Radar Süd", None)]),
    ],
)
def test_a_list_as_people_keep_it_gives_coded_facilities_once(navmon_import, content, expected):
    options = ("--org", "ORG", "--required-mtbo", "1000", "--date-order", "dmy")
    ran = navmon_import("facilities", content, *options)
    assert ran.ok, ran.errors
    assert fleet("name", "category") == expected
    assert "Nothing new" in navmon_import("facilities", content, *options).out


def test_a_log_finds_a_facility_by_the_ident_of_its_list(navmon_import):
    content = "Airport;RWY;Ident;Type;CAT;Since\nXA;27;IXA;ILS;II;2015\n"
    assert navmon_import("facilities", content, "--org", "ORG").ok
    assert navmon_import("events", "Navaid;Type;Start\nIXA GP;outage;2025-03-14 10:00\n").ok
    assert Event.objects.get().facility.code == "XA-27-GP"


def test_a_list_asks_for_all_that_it_lacks(navmon_import):
    asked = navmon_import("facilities", "Airport;RWY;Aid\nXA;27;LOC\nXA;27;DME\n")
    flags = {"--org", "--category", "--required-mtbo", "--in-service-from"}
    assert flags <= set(asked.proposed) and navmon_import(*asked.proposed).ok


def test_a_list_changes_stored_facilities_only_on_request_and_with_a_reason(maintainer, regulator):
    facility = support.certified()

    def run(actor, content, **options):
        return imported(actor, content, "facilities", organisation="ORG", options=options)

    def cause(record):
        [problem] = record.report["problems"]
        return problem["cause"]

    rename, share = "code,name\nLOC,North\n", "code,radiating_share\nLOC,0.5\n"
    assert "needs a reason" in cause(run(maintainer, rename, update=True))
    assert run(maintainer, rename, update=True, reason="New name").report["updated"] == 1
    assert (fleet("name"), facility.history().first().reason) == ([("LOC", "North")], "New name")
    assert "only a regulator" in cause(run(maintainer, share, update=True, reason="Interlock"))
    assert run(regulator, share, update=True, reason="Interlock").state == "stored"
    assert QueueEntry.objects.filter(matter="import").count() == 2
