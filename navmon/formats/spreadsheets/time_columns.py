"""Finds the columns of a log's start, end and duration that their exact headers did not give."""

import re
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from navmon.formats.spreadsheets.cells import Cell, shown
from navmon.formats.spreadsheets.durations import DurationColumn
from navmon.formats.spreadsheets.headers import UTC_WORDS, header_words
from navmon.formats.spreadsheets.layout import Column, Layout
from navmon.formats.spreadsheets.numbers import Numbers
from navmon.formats.spreadsheets.problems import BadCell
from navmon.formats.spreadsheets.survey import MOST, Survey
from navmon.formats.spreadsheets.time_headers import has_unit, is_harmless, time_header
from navmon.formats.spreadsheets.time_readings import Reading, divisions

_SLOTS = {"instant": "", "span": "", "date": "_date", "clock": "_time"}
_USUAL_OUTAGE = timedelta(hours=4)


class Gives(NamedTuple):
    """Which halves of an instant some columns hold."""

    day: bool
    clock: bool


def columns_of(layout: Layout, role: str) -> list[Column]:
    """The columns of the start or of the end."""
    return [each for each in layout.columns if each.field in (role, f"{role}_date", f"{role}_time")]


def gives(layout: Layout, survey: Survey, role: str) -> Gives:
    profiles = [survey[column] for column in columns_of(layout, role)]
    dated_span = any(each.shape == "span" and each.share(_begins_with_day) for each in profiles)
    return Gives(
        dated_span or any(each.has_day for each in profiles),
        any(each.has_clock for each in profiles),
    )


def has_ends(layout: Layout, survey: Survey) -> bool:
    """Whether any row says when its event ended."""
    duration = [column for column in layout.columns if column.field == "duration"]
    ends = any(survey[column].values for column in [*columns_of(layout, "end"), *duration])
    return ends or any(survey[column].shape == "span" for column in columns_of(layout, "start"))


def is_duration(cell: Cell) -> bool:
    column = DurationColumn("", "hours", Numbers("point", list), list, lambda note: None)
    try:
        column.read(cell)
    except BadCell:
        return False
    return True


def with_times(layout: Layout, survey: Survey) -> Layout:
    """Goes by the words of the headers first, and by the values where those say nothing."""
    layout = by_exact_headers = _without_local_twins(layout)
    for role in ("end", "start"):
        for column in _by_role(layout, survey, role):
            layout = _adding(layout, survey, column, role)
    layout = _with_clocks_beside_dates(layout, survey)
    for column in _by_role(layout, survey, "plain"):
        layout = _adding(layout, survey, column, "start")
    if not columns_of(layout, "start") and not columns_of(by_exact_headers, "end"):
        layout = by_exact_headers  # an end without a start was a word of some other language
        layout = _with_unnamed_times(layout, survey)
    return _with_duration(_with_unnamed_start_clock(layout, survey), survey)


def _with_clocks_beside_dates(layout: Layout, survey: Survey) -> Layout:
    """A bare "Time" belongs to the date on its left, as in "Start, Time, End, Time"."""
    for before, column in pairwise(layout.columns):
        role = before.field.removesuffix("_date")
        is_free = not column.chosen and (not column.field or column in layout.contested())
        is_plain = time_header(column.label).role == "plain" and survey[column].shape == "clock"
        if role in ("start", "end") and is_free and is_plain and before not in layout.contested():
            if role == "end":
                layout = layout.with_field(column, "")
            layout = _adding(layout, survey, column, role)
    return layout


def _role_of(column: Column, layout: Layout, survey: Survey) -> str:
    """A "Downtime start" is a start, and a "Duration out of service" is a duration."""
    header = time_header(column.label)
    if header.role != "duration" or not header.edge:
        return header.role
    others = (time_header(each.label) for each in layout.columns)
    is_pair = any(each.role == "duration" and each.edge not in ("", header.edge) for each in others)
    return header.edge if is_pair or survey[column].has_day else header.role


def _by_role(layout: Layout, survey: Survey, role: str) -> list[Column]:
    """The unused columns of times whose headers suggest this role, if they beat their rivals."""
    found = [
        column
        for column in layout.unused
        if survey[column].shape and _role_of(column, layout, survey) == role
        if not (survey[column].is_numeric and time_header(column.label).unknown_words)
        if role != "plain" or not time_header(column.label).unknown_words
    ]

    def beats(column: Column, rival: Column) -> bool:
        ours, theirs = survey[column], survey[rival]
        if rival is column or (
            ours.has_day != theirs.has_day and ours.has_clock != theirs.has_clock
        ):
            return True
        return _doubt(column) < _doubt(rival)

    return [column for column in found if all(beats(column, rival) for rival in found)]


def _doubt(column: Column) -> tuple[int, bool]:
    """Of a time that is given twice, the one in UTC is the safer."""
    is_utc = bool(UTC_WORDS & set(header_words(column.label)))
    return time_header(column.label).unknown_words, not is_utc


def _without_local_twins(layout: Layout) -> Layout:
    """For "Start (local)" beside "Start (UTC)"."""
    for column in layout.contested():
        in_utc = [
            each
            for each in layout.contested()
            if each.field == column.field and not _doubt(each)[1]
        ]
        if len(in_utc) == 1 and column not in in_utc and not column.chosen:
            return _without_local_twins(layout.with_field(column, ""))
    return layout


def _adding(layout: Layout, survey: Survey, column: Column, role: str) -> Layout:
    """With the column as part of the start or end, if that lacks what the column holds."""
    profile, have = survey[column], gives(layout, survey, role)
    adds = (profile.has_day and not have.day) or (profile.has_clock and not have.clock)
    doubles = (profile.has_clock and have.clock) or (profile.shape == "date" and have.day)
    slots = [role + _SLOTS[profile.shape], role, f"{role}_time", f"{role}_date"]
    free = [slot for slot in slots if slot not in layout.fields]
    if profile.shape == "span" and role == "end":
        return _adding(layout, survey, column, "start")
    return layout.with_field(column, free[0]) if adds and not doubles and free else layout


def _with_duration(layout: Layout, survey: Survey) -> Layout:
    found = [
        column
        for column in layout.unused
        if time_header(column.label).role == "duration"
        and survey[column].share(is_duration) >= MOST
        # Beside a bare date, "Ausfallzeit 10:00" may be the time of day.
        if gives(layout, survey, "start").clock
        or survey[column].is_numeric
        or not survey[column].shape
    ]
    present = layout.fields.get("duration")
    if len(found) != 1:
        return layout
    if present and not present.chosen and time_header(present.label).role != "duration":
        layout, present = layout.with_field(present, ""), None  # a bare "Hours" gives way
    return layout if present else layout.with_field(found[0], "duration")


def _with_unnamed_start_clock(layout: Layout, survey: Survey) -> Layout:
    """Between a start's date and an end's time of day, a further time is the start's."""
    unnamed, begins = _unnamed(layout, survey), gives(layout, survey, "start")
    if (
        len(unnamed) != 1
        or not begins.day
        or begins.clock
        or not gives(layout, survey, "end").clock
    ):
        return layout
    if survey[unnamed[0]].shape != "clock" or survey[unnamed[0]].is_numeric:
        return layout
    mapped = _adding(layout, survey, unnamed[0], "start")
    reading = Reading.of(
        mapped, survey.sample, columns_of(mapped, "start"), columns_of(mapped, "end")
    )
    return mapped if reading.is_in_order and _is_convincing(reading, survey) else layout


def _with_unnamed_times(layout: Layout, survey: Survey) -> Layout:
    """Takes a reading only if no other gives different events without an end before its start."""
    unnamed = [column for column in _unnamed(layout, survey) if not survey[column].is_numeric]
    ordered = {
        reading.spans: reading
        for reading in reversed(_readings(layout, survey, unnamed))
        if reading.is_in_order
    }
    readings = list(ordered.values())
    is_certain = len(readings) == 1 and _is_convincing(readings[0], survey)
    return readings[0].layout if is_certain else layout


def likeliest_reading(layout: Layout, survey: Survey) -> Layout | None:
    """The start and end, among the unused times, that give the shortest events."""
    unnamed = _unnamed(layout, survey)
    clear = [column for column in unnamed if not survey[column].is_numeric]
    for columns in (unnamed, clear, clear[:2], clear[:1]):
        if readings := _readings(layout, survey, columns):
            return min(readings, key=lambda reading: reading.total_length).layout
    return None


def _unnamed(layout: Layout, survey: Survey) -> list[Column]:
    return [
        column
        for column in layout.unused
        if survey[column].shape and not is_harmless(column.label) and not _says_length(column)
        if time_header(column.label).role not in ("other", "duration")
    ]


def _says_length(column: Column) -> bool:
    return has_unit(column.label) and ":" not in column.label  # "(h)", but not "(h:mm)"


def _readings(layout: Layout, survey: Survey, columns: list[Column]) -> list[Reading]:
    """Each way to make a start, and perhaps an end, of all these columns."""
    found, already = [], len(columns_of(layout, "end"))
    for start, end in divisions(columns):
        if any(sum(survey[each].has_day for each in group) > 1 for group in (start, end)):
            continue
        mapped = layout
        for role, group in (("start", start), ("end", end)):
            for column in group:
                mapped = _adding(mapped, survey, column, role)
        used = len(columns_of(mapped, "start")) + len(columns_of(mapped, "end"))
        begins, ends = gives(mapped, survey, "start"), gives(mapped, survey, "end")
        is_even = begins.clock == ends.clock or not (ends.day or ends.clock)
        if used == len(columns) + already and begins.day and is_even:
            found.append(Reading.of(mapped, survey.sample, start, end))
    return found


def _is_convincing(reading: Reading, survey: Survey) -> bool:
    """Of two bare times of day, one may be a duration, or the end may lie past midnight."""
    layout = reading.layout
    if not columns_of(layout, "end") or not gives(layout, survey, "start").clock:
        return not _unnamed(layout, survey)  # or a number such as 1130 may be what is lacking
    if gives(layout, survey, "end").day:
        return True
    [start] = [each for each in columns_of(layout, "start") if survey[each].has_clock]
    [end] = columns_of(layout, "end")
    lengths = sorted(reading.lengths)
    is_short = bool(lengths) and lengths[len(lengths) * 3 // 4] <= _USUAL_OUTAGE
    day = next(each for each in columns_of(layout, "start") if survey[each].has_day)
    is_usual_order = start.index - day.index in (0, 1) and end.index == start.index + 1
    return is_short and (is_usual_order or (len(lengths) >= 3 and start.index < end.index))


def _begins_with_day(cell: Cell) -> bool:
    return bool(re.search(r"\d[./-]\d\d?[./-]\d|\d{4}\b.*\d:\d", shown(cell)))
