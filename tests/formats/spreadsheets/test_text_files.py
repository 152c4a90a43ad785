import pytest

from navmon.formats.spreadsheets import limits
from tests.formats.spreadsheets.samples import HEADER, events, problem, problems, read, utc

ROW = "XA-09-LOC,outage,2025-03-14 10:00,2025-03-14 12:00\n"
CLEAN = HEADER + ROW
EXPECTED = {
    "facility": "XA-09-LOC",
    "kind": "outage",
    "start": utc("2025-03-14 10:00"),
    "end": utc("2025-03-14 12:00"),
}


def described(*texts):
    return f"{HEADER.strip()},description\n" + "".join(f"{ROW.strip()},{text}\n" for text in texts)


SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "semicolons": CLEAN.replace(",", ";"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "Windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "stray spaces and capitals": CLEAN.upper().replace(",", " ,\xa0 "),
    "title": "Outages, by facility, 2025\nFrom:,2025-01-01,To:,2025-12-31\n\n" + CLEAN,
    "empty rows": f"{HEADER}\n  \n{ROW},,,\n,,,,,,\n",
    "empty columns": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "header repeated": CLEAN + HEADER,
    "totals": CLEAN + "Total,1,,\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "units row": f"{HEADER},,UTC,UTC\n{ROW}",
    "groups above the header": "What,,When,\n" + CLEAN,
    "date and time under groups": "Navaid,Type,Start,,End,\n,,Date,Time,Date,Time\n"
    + ROW.replace(" ", ","),
    "everyday words": "Equipment,Type,From,Restored\n"
    "xa 09 loc,Unscheduled.,2025-03-14 10:00,2025-03-14 12:00",
    "facility by name": CLEAN.replace("XA-09-LOC", "Alpha Localizer"),
    "facility by its site": "Airport,RWY,Equipment,Planned?,Date,Time off,Time on\n"
    "XA,9,LLZ,no,2025-03-14,1000,1200",
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_a_log_reads_the_same_however_it_was_saved(content):
    assert events(content) == [EXPECTED]


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "Störung – Sender überhitzt bei 51 °C"),
        ("cp1252", "Émetteur arrêté à cause du câble"),
        ("cp1251", "Отказ передатчика после грозы и переход на резервный комплект оборудования"),
    ],
)
def test_a_windows_code_page_is_recognised_and_named(encoding, text):
    [row], remarks = read(described(text).encode(encoding))
    assert row["description"] == text
    assert encoding in remarks


@pytest.mark.parametrize(("encoding", "text"), [("cp1255", "תקלת חשמל"), ("gbk", "电源故障")])
def test_an_unclear_code_page_is_asked_for(encoding, text):
    content = described(text).encode(encoding)
    assert problem(content).option == "encoding"
    assert events(content, encoding=encoding)[0]["description"] == text


def test_one_foreign_byte_in_a_utf8_file_is_refused_with_its_line():
    content = described("Störung", "Störung", "caf@").encode().replace(b"@", b"\xe9")
    assert problem(content).row == 4


@pytest.mark.parametrize("name", ["klingon", "hex", "idna"])
def test_an_unknown_encoding_is_refused(name):
    assert problem(described("é"), encoding=name).option == "encoding"


@pytest.mark.parametrize("texts", [['"open', "next"], ['"open', '"next']])
def test_a_stray_quotation_mark_does_not_swallow_the_rows_after_it(texts):
    found = problem(described(*texts))
    assert found.row == 2 and "quotation mark" in found.cause


def test_an_unquoted_decimal_comma_does_not_lose_its_fraction():
    content = "facility,kind,start,hours\nXA-09-LOC,outage,2025-03-14 10:00,1,5\n"
    assert "5 cells and the header 4" in problem(content).cause


def test_ignored_columns_and_open_events_are_listed():
    _, remarks = read("facility,kind,start,end,Technician\nXA-09-LOC,outage,2025-03-14,ongoing,AB")
    assert "Ignored columns: Technician." in remarks
    assert "still going on (row 2)" in remarks
    assert "read as 00:00 on that day (row 2)" in remarks


def test_a_skipped_title_and_translated_headers_are_pointed_out():
    _, remarks = read("Our log\n" + CLEAN.replace("end", "Restored"))
    assert "Columns read: Restored as end." in remarks
    assert "Text above the header was skipped (row 1)" in remarks


def test_an_end_under_an_unknown_header_is_not_dropped():
    content = CLEAN.replace(",end", ",Wieder da")
    assert problem(content).column == "Wieder da"
    assert events(content, columns={"wieder da": "end"}) == [EXPECTED]
    assert events(content, columns={"Wieder da": "ignore"})[0]["end"] is None


def test_a_time_of_day_under_an_unknown_header_is_not_dropped():
    content = "facility,kind,Date,Klokke,Duration\nXA-09-LOC,outage,2025-03-14,10:00,2:00\n"
    assert problem(content).column == "Klokke"


def test_two_columns_for_one_field_are_refused_until_the_user_chooses():
    content = "facility,kind,Date,Time,Date,Time\n" + ROW.replace(" ", ",")
    assert {"Date", "Time", "Date (2)", "Time (2)"} == {each.column for each in problems(content)}
    chosen = {"Date (2)": "end_date", "Time (2)": "end_time"}
    assert events(content, columns=chosen) == [EXPECTED]


def test_a_log_without_kinds_asks_for_one():
    content = CLEAN.replace("kind,", "").replace("outage,", "")
    assert problem(content).option == "kind"
    assert events(content, kind="outage") == [EXPECTED]


def test_an_unknown_facility_or_kind_is_named_once_with_the_nearest_match():
    typos = ROW.replace("XA-09-LOC", "XA-09-LOK") * 2 + ROW.replace("outage", "sheduled")
    facility, kind = map(str, problems(HEADER + typos))
    assert facility == (
        'row 2, column facility: "XA-09-LOK" is not a known facility; the nearest is "XA-09-LOC"'
    )
    assert kind.startswith(
        'row 4, column kind: "sheduled" is not a known kind; the nearest is "sch'
    )


@pytest.mark.parametrize("word", ["fault", "outage?", "repair"])
def test_a_word_that_does_not_say_if_the_signal_was_lost_is_left_to_the_user(word):
    content = CLEAN.replace("outage", word)
    assert problem(content).option == "words"
    assert events(content, words={"kind": {word: "withdrawal"}})[0]["kind"] == "withdrawal"


@pytest.mark.parametrize(
    ("word", "kind"), [("Planned", "scheduled"), ("unplanned", "outage"), ("Changeover", "failure")]
)
def test_everyday_kinds_are_translated_and_the_translation_is_shown(word, kind):
    [row], remarks = read(CLEAN.replace("outage", word))
    assert row["kind"] == kind
    assert f'"{word}" was read as {kind}' in remarks


def test_a_failure_is_explained_and_can_be_given_its_everyday_meaning():
    content = CLEAN.replace("outage", "Failure") + ROW.replace("outage", "failure")
    assert "counts as no outage (row 2; row 3)" in read(content)[1]
    assert events(content, words={"kind": {"FAILURE": "outage"}}) == [EXPECTED] * 2


@pytest.mark.parametrize("words", [{"kind": {"outage": "outge"}}, {"knd": {"outage": "failure"}}])
def test_a_slip_in_the_users_own_words_is_refused(words):
    assert problem(CLEAN, words=words).option == "words"


def test_a_planned_flag_that_contradicts_the_kind_is_refused():
    assert problem(f"{HEADER.strip()},Planned\n{ROW.strip()},yes").column == "Planned"


def test_free_text_is_kept_whichever_column_holds_it():
    header = f"{HEADER.strip()},Cause,Remarks,Notes\n"
    listed, free = events(f"{header}{ROW.strip()},Human Error,,\n{ROW.strip()},hares,one,two\n")
    assert listed["cause"] == "human_error"
    assert free["description"] == "one\ntwo\nCause: hares"


def test_notes_beside_a_description_are_ignored_and_listed():
    [row], remarks = read(f"{HEADER.strip()},description,Notes\n{ROW.strip()},one,two\n")
    assert row["description"] == "one"
    assert "Ignored columns: Notes." in remarks


def test_texts_that_look_alike_are_read_alike():
    assert (
        events(described("Sto\u0308rung\xa0am Sender\0"))[0]["description"] == "Störung am Sender"
    )


def test_a_row_called_total_that_holds_an_event_is_not_skipped():
    assert problem(CLEAN.replace("XA-09-LOC", "Total")).column == "facility"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("\n\n", "no table"),
        ("<html><table>", "web page"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", "damaged"),
        ("," * 2000, "1,024 columns"),
    ],
)
def test_a_file_that_is_no_table_is_refused_with_the_cause(content, cause):
    assert cause in problem(content).cause


@pytest.mark.parametrize(("limit", "cause"), [("FILE_BYTES", "larger"), ("ROWS", "more than 20")])
def test_a_file_beyond_the_limits_is_refused(monkeypatch, limit, cause):
    monkeypatch.setattr(limits, limit, 20)
    assert cause in problem(HEADER + ROW * 30).cause


def test_reading_stops_once_there_are_more_problems_than_anyone_would_read():
    found = problems(HEADER + "XA-09-LOC,outage,never,\n" * 1000)
    assert len(found) == limits.PROBLEMS + 1
    assert "stopped" in found[-1].cause


@pytest.mark.parametrize("runway", ["9", "RWY 09", "rwy9"])
def test_a_runway_is_found_however_it_is_written(runway):
    rows, _ = read(f"Airport,Runway,Navaid,Kind,From\nXA,{runway},GS,outage,2025-03-14 10:00\n")
    assert rows[0]["facility"] == "XA-09-GP"


def test_a_total_under_the_end_column_is_skipped():
    rows, remarks = read("Navaid;Kind;From;To\nXA-09-GP;outage;2025-03-14 10:00;11:00\nTotal;;;1\n")
    assert len(rows) == 1
    assert "totals was skipped (row 3)" in remarks


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ("cp1250", "Uszkodzony zasilacz, błąd łącza"),
        ("cp1250", "Błąd zasilania"),
        ("cp1250", "Výměna zdroje, přerušení"),
        ("cp1252", "Gerät très usé"),
        ("cp1252", "Ødelagt på øya"),
        ("cp1252", "Manutenção, città è, daño"),
        ("cp1251", "Отказ передатчика"),
        ("cp1253", "Βλάβη πομπού"),
    ],
)
def test_a_few_words_reveal_their_code_page_by_their_alphabet(page, text):
    content = f"facility;kind;start;remarks\nXA-09-GP;outage;2025-03-14 10:00;{text}\n"
    assert read(content.encode(page))[0][0]["description"] == text
