"""Headers and words in ten languages, and dates in all of Europe's."""

from datetime import date

import pytest
from babel.dates import format_date

from navmon.formats.spreadsheets.calendar_words import EUROPEAN
from navmon.formats.spreadsheets.languages import languages, words
from tests.formats.spreadsheets.samples import brief, events, log, problem, proposed, spans, utc

OUTAGE = "XA-09-LOC outage 03-14 10:00 03-14 11:30"
PLANNED = "XA-09-LOC scheduled 03-14 10:00 03-14 11:30"
# Code page; headers of facility, kind, start date, start time and duration; planned; a fault.
LOGS = {
    "en": ("cp1252", "Asset;Nature;Date began;Time began;Time to repair (min)", "Routine", "Fault"),
    "de": ("cp1252", "Gerät;Störungsart;Anfangsdatum;Uhrzeit;Dauer (Min.)", "Wartung", "Störung"),
    "fr": ("cp1252", "Équipement;Nature;Date de début;Heure;Durée (min)", "Programmé", "Panne"),
    "es": ("cp1252", "Equipo;Tipo;Fecha de inicio;Hora;Duración (min)", "Programado", "Avería"),
    "it": (
        "cp1252",
        "Impianto;Tipo;Data inizio;Ora inizio;Durata (minuti)",
        "Programmato",
        "Guasto",
    ),
    "pt": ("cp1252", "Equipamento;Tipo;Data de início;Hora;Duração (min)", "Programada", "Avaria"),
    "nl": ("cp1252", "Installatie;Soort;Begindatum;Begintijd;Duur (min)", "Gepland", "Storing"),
    "pl": ("cp1250", "Urządzenie;Rodzaj;Data;Godzina;Czas trwania (min)", "Przegląd", "Awaria"),
    "tr": (
        "cp1254",
        "Cihaz;Tür;Başlangıç Tarihi;Başlangıç Saati;Süre (dk)",
        "Planlı bakım",
        "ARIZA",
    ),
    "ru": (
        "cp1251",
        "Средство;Вид;Дата начала;Время начала;Длительность (мин)",
        "Плановое",
        "Отказ",
    ),
}


@pytest.mark.parametrize("language", LOGS)
def test_a_log_is_read_in_its_language_and_code_page_and_its_fault_is_asked_about(language):
    page, header, planned, fault = LOGS[language]

    def content(word):
        return f"{header}\nXA-09-LOC;{word};14.03.2025;10:00;90\n".encode(page)

    assert brief(content(planned)) == [PLANNED]
    assert proposed(content(fault)) == {"words": {"kind": {fault: "outage"}}}
    assert "signal was lost" in problem(content(fault)).question
    assert brief(content(fault), words={"kind": {fault: "outage"}}) == [OUTAGE]


@pytest.mark.parametrize(
    ("word", "kind"),
    [
        ("nicht geplant", "outage"),
        ("Non programmé", "outage"),
        ("Unplanned interruption", "outage"),
        ("Maintenance préventive", "scheduled"),
        ("geplante Abschaltung", "scheduled"),
        ("Umschaltung", "failure"),
    ],
)
def test_words_are_combined_into_a_kind(word, kind):
    assert events(f"Navaid;Type;Start\nXA-09-LOC;{word};2025-03-14 10:00")[0]["kind"] == kind


@pytest.mark.parametrize(
    "word", ["Failure", "Unplanned maintenance", "Maintenance corrective", "Wartung nach Ausfall"]
)
def test_words_that_leave_the_kind_open_are_proposed_as_an_outage(word):
    content = f"Navaid;Type;Start\nXA-09-LOC;{word};2025-03-14 10:00"
    assert proposed(content) == {"words": {"kind": {word: "outage"}}}


def test_every_language_has_the_keys_of_english():
    def keys(content):
        tables = {name: each for name, each in content.items() if name != "month_abbreviations"}
        return {name: isinstance(each, dict) and set(each) for name, each in tables.items()}

    assert set(languages()) == set(LOGS)
    assert all(keys(content) == keys(languages()["en"]) for content in languages().values())


@pytest.mark.parametrize("section", ["kinds", "states", "time_headers", "units", "aids", "zones"])
def test_no_word_has_two_meanings_in_one_section(section):
    listed = [word for name in languages()["en"][section] for word in words(section, name)]
    assert sorted({word for word in listed if listed.count(word) > 1}) == []


@pytest.mark.parametrize("language", EUROPEAN)
def test_a_years_dates_are_read_as_each_european_language_writes_them(language):
    days = [date(2025, month, month + 13) for month in range(1, 13)]
    for form in ("medium", "long", "full"):
        content = log(*((f"{format_date(day, form, language)} 10:30", "") for day in days))
        order = {"date_order": "dmy"} if language == "rm" else {}
        assert [start for start, _ in spans(content, **order)] == [
            utc(f"{day} 10:30") for day in days
        ]


@pytest.mark.parametrize(
    "text",
    [
        "Fr, 14.03.2025 14:30",
        "14 mars 2025 à 14h30",
        "viernes, 14 de marzo de 2025, 14:30 h",
        "14 марта 2025 г. 14:30",
        "2025. március 14. 14:30",
        "14.III.2025 14.30",
        "14 mrt 2025 14u30",
        "14. Mrz 25 14:30 Uhr",
        "14.3.2025 klo 14.30",
        "14/03/2025 14h30 TU",
    ],
)
def test_a_time_is_read_with_the_small_words_of_its_language(text):
    assert spans(log((text, ""))) == [(utc("2025-03-14 14:30"), None)]


def test_a_month_with_two_meanings_is_settled_by_the_file_or_by_the_user():
    def months(*texts, **options):
        return [start.month for start, _ in spans(log(*((each, "") for each in texts)), **options)]

    assert months("14 listopada 2025") == [11]  # Polish
    assert months("14. listopada 2025.") == [10]  # Croatian
    assert months("14 listopada 2025", "2 prosinca 2025") == [10, 12]
    assert problem(log(("14. listopad 2025", ""))).option == "language"
    assert months("14. listopad 2025", language="cs") == [11]


def test_a_date_with_dots_has_the_day_first_unless_the_file_or_the_user_says_otherwise():
    assert spans(log(("04.03.2025", "")))[0][0] == utc("2025-03-04")
    assert spans(log(("04.03.2025", ""), ("04.13.2025", "")))[0][0] == utc("2025-04-03")
    assert spans(log(("04.03.2025", "")), date_order="mdy")[0][0] == utc("2025-04-03")


@pytest.mark.parametrize(
    ("above", "below", "hour"),
    [
        ("ILS log 2025 - UTC", "", 10),
        ("Journal (heures TU)", "", 10),
        ("", "All times are UTC", 10),
        ("Registro (hora local)", "", 9),
        ("Local authority airports", "", 9),
    ],
)
def test_a_title_or_a_footnote_can_give_the_zone(above, below, hour):
    content = f"{above}\nNavaid,Type,Start\nXA-09-LOC,outage,2025-03-14 10:00\n{below}\n"
    assert spans(content, timezone="Europe/Berlin")[0][0].hour == hour


@pytest.mark.parametrize("header", ["Начало (МСК)", "Start (AEST)"])
def test_a_zone_in_a_header_that_is_not_utc_is_never_read_as_utc(header):
    assert problem(f"Navaid;Type;{header}\nXA-09-LOC;outage;2025-03-14 10:00").option == "timezone"
