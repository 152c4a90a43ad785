from datetime import date

import pytest

from navmon.formats.spreadsheets.headers import FACILITIES
from navmon.records.serializers import FacilitySerializer
from tests.formats.spreadsheets.samples import problem, read, utc, workbook

HEADER = "code;subsystem;in_service_from;"


def listing(field, *cells):
    return f"{HEADER}{field}\n" + "".join(f"A;other;2020-01-01;{cell}\n" for cell in cells)


def value(field, *cells, **options):
    return read(listing(field, *cells), "facilities", **options)[0][0].get(field)


def test_a_fleet_list_in_everyday_words_gives_the_fields_of_the_api():
    rows = [
        ["Navaid", "Aerodrome", "RWY", "Type", "CAT", "Equipment", "Commissioned", "Share (%)"],
        ["XA-09-GP", "XA", 9, "G/S", 2, "Me\u0301te\u0301or 7", date(2020, 1, 2), 50],
    ]
    assert read(workbook(rows), "facilities", timezone="Europe/Berlin")[0] == [
        {
            "code": "XA-09-GP",
            "airport": "XA",
            "runway": "09",
            "subsystem": "glide_path",
            "category": "II",
            "equipment_type": "M\xe9t\xe9or 7",
            "in_service_from": utc("2020-01-01 23:00"),
            "radiating_share": 0.5,
        }
    ]


@pytest.mark.parametrize(
    ("word", "category"),
    [
        ("CAT I", "I"),
        ("CAT 2", "II"),
        ("cat IIIa", "III-L3"),
        ("iii-l3", "III-L3"),
        ("CAT IIIB", "III-L4"),
        ("CAT III", "III-L4"),
        ("CAT II/III", "III-L4"),
        ("III/E/4", "III-L4"),
        ("III/D/3", "III-L3"),
        ("II/T/3", "II"),
        ("CAT IIIa/b", "III-L4"),
        ("Kat. I", "I"),
        ("n/a", None),
    ],
)
def test_categories_are_read_in_the_usual_words(word, category):
    assert value("category", word) == category


@pytest.mark.parametrize("word", ["III/E/2", "IV", "CAT III?"])
def test_a_doubtful_category_is_refused(word):
    assert problem(listing("category", word), "facilities").column == "category"


@pytest.mark.parametrize(
    "text", ["7300.5", "7300,5", "7,300.5", "7.300,5", "7\xa0300,5", "7'300.5", "7.3005E+03 h"]
)
def test_numbers_are_read_with_either_decimal_mark(text):
    assert value("required_mtbo_hours", text) == 7300.5


@pytest.mark.parametrize(
    "text", ["NaN", "inf", "1e999", "n/a", "#N/A", "ca. 7300", "1,23,4", "7_3"]
)
def test_what_is_not_a_number_is_refused(text):
    assert "not a number" in problem(listing("required_mtbo_hours", text), "facilities").cause


def test_a_number_with_two_readings_is_settled_by_the_file_or_by_the_user():
    field = "required_mtbo_hours"
    assert problem(listing(field, "7.300"), "facilities").option == "decimal"
    assert value(field, "7.300", "950,5") == 7300
    assert value(field, "7.300", "950.5") == 7.3
    assert value(field, "7,300", decimal="point") == 7300


def test_a_count_must_be_whole():
    assert value("window", "6.0") == 6
    assert "whole" in problem(listing("window", "6.5"), "facilities").cause


def test_hours_under_a_header_in_days_are_refused():
    assert "in hours" in problem(listing("Required MTBO (days)", "300"), "facilities").cause


def test_a_runway_that_the_spreadsheet_turned_into_a_date_is_refused():
    rows = [[*HEADER.split(";")[:3], "runway"], ["A", "LOC", "2020-01-01", date(2025, 9, 27)]]
    assert "format it as text" in problem(workbook(rows), "facilities").cause


def test_a_list_can_give_every_field_that_the_api_takes():
    writable = {name for name, field in FacilitySerializer().fields.items() if not field.read_only}
    assert writable <= FACILITIES.fields.keys()
    assert (value("mtbf_alert_hours", "250 h"), value("feed_period_minutes", "5")) == (250, 5)
