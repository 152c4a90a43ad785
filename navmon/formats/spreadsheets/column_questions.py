"""Asks about each column of a log that is missing, or is unused and could change the reading."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from navmon.formats.spreadsheets.cells import Cell, key, shown
from navmon.formats.spreadsheets.kind_words import kind_word, looks_planned
from navmon.formats.spreadsheets.languages import meanings, phrases, word_set
from navmon.formats.spreadsheets.layout import Column, Layout
from navmon.formats.spreadsheets.options import IGNORE, Options
from navmon.formats.spreadsheets.problems import Problem, quoted
from navmon.formats.spreadsheets.survey import MOST, Profile, Survey
from navmon.formats.spreadsheets.time_columns import (
    columns_of,
    gives,
    has_ends,
    is_duration,
    likeliest_reading,
)
from navmon.formats.spreadsheets.time_headers import has_unit, is_harmless, time_header
from navmon.formats.spreadsheets.time_readings import Reading
from navmon.formats.spreadsheets.vocabulary import STATES, YES_NO
from navmon.formats.spreadsheets.word_columns import FEW_WORDS, is_kind

_LONGEST_USUAL_HOURS = 1000
_WHAT_IT_MAY_SAY = {
    "signal_lost": "whether the signal was lost",
    "voided": "that a row is cancelled",
}
_HOLDS_TIMES = "this column holds times; say which field it gives, or ignore it"


def about_missing_start(layout: Layout, survey: Survey) -> list[Problem]:
    """Proposes the likeliest reading of times whose headers and values leave it open."""
    reading = likeliest_reading(layout, survey)
    return [
        layout.ask(column, _HOLDS_TIMES, f"What does {quoted(column.label)} hold?", field)
        for column in layout.unused
        if reading and (field := reading.columns[column.index].field)
    ]


def about_missing_kind(problem: Problem, layout: Layout, survey: Survey) -> Problem:
    """Proposes a column of remarks whose words are kinds, or else that every row is an outage."""

    def unlikeliness(column: Column) -> tuple[bool, int]:
        values = survey[column].values
        return not any(looks_planned(shown(cell)) for cell in values), len(values)

    for column in sorted(layout.columns, key=unlikeliness):
        is_text = column.field in ("", "description", "cause") and not column.chosen
        may_be_kinds = _is_foreign(layout) and _has_few_words(survey[column]) and not column.field
        if is_text and (may_be_kinds or survey[column].share(_is_kind_cell) >= 0.5):
            question = f"Does {quoted(column.label)} say what kind of event a row is?"
            return layout.ask(column, problem.cause, question, "kind")
    question = "No column says what kind the events are. What are they all?"
    return replace(problem, question=question, proposal={"kind": "outage"})


def about_missing_facility(problem: Problem, layout: Layout, survey: Survey, only: str) -> Problem:
    """Proposes the unused column that looks most like names, or else the fleet's `only` one."""

    def is_name(cell: Cell) -> bool:
        return isinstance(cell, str) and len(cell) <= 40 and not cell.isdecimal()

    named = [
        column
        for column in layout.unused
        if not survey[column].shape and not is_harmless(column.label)
        if survey[column].share(is_name) == 1 and survey[column].filled == survey.rows
    ]
    named = [each for each in named if len(survey[each].counts) <= max(3, survey.rows / 2)]
    if named:
        column = min(named, key=lambda column: len(survey[column].counts))
        question = f"No header names the facility. Does {quoted(column.label)} hold it?"
        return layout.ask(column, problem.cause, question, "facility")
    question = "No column names the facility. Which one is the whole log of?"
    proposal = {"facility": only or "FACILITY-1"}
    return replace(problem, option="facility", question=question, proposal=proposal)


def about_unused_columns(layout: Layout, survey: Survey, options: Options) -> Iterator[Problem]:
    proposed = layout
    for column in layout.unused:
        profile = survey[column]
        if field := _time_field(column, proposed, survey):
            is_length = field == "duration"
            cause = (
                _HOLDS_TIMES.replace("times", "times or durations") if is_length else _HOLDS_TIMES
            )
            yield layout.ask(column, cause, f"What does {quoted(column.label)} hold?", field)
            proposed = proposed.with_field(column, "" if field == IGNORE else field)
        elif word := _cancelling_word(profile):
            cause = f"this column says {quoted(word)} in some rows; say whether they are left out"
            question = f"Does {quoted(word)} under {quoted(column.label)} cancel the row?"
            yield layout.ask(column, cause, question, "voided")
        elif "state" in layout.fields or is_harmless(column.label):
            continue
        elif field := _kind_field(column, profile, layout, options):
            cause = "this column may tell the kind or cancel a row; say what it gives, or ignore it"
            says = _WHAT_IT_MAY_SAY.get(field, "what kind of event a row is")
            question = f"Does {quoted(column.label)} say {says}?"
            yield layout.ask(column, cause, question, field)
    yield from _about_bare_hours(layout, survey)


def _time_field(column: Column, layout: Layout, survey: Survey) -> str:
    """The field to propose for a column that could supply a missing time, or else nothing."""
    profile, role = survey[column], time_header(column.label).role
    start, end = gives(layout, survey, "start"), gives(layout, survey, "end")
    is_other = role == "other" or is_harmless(column.label)
    is_time = bool(profile.shape) and not (profile.is_numeric and (is_other or profile.has_day))
    taken = layout.fields

    def slot(*fields: str) -> str:
        return next((field for field in fields if field not in taken and not is_other), IGNORE)

    if is_time and profile.has_day and not start.day and role != "end":
        return slot("start_date", "start")
    if is_time and profile.has_clock and start.day and not start.clock and role != "end":
        return slot("start_time", "start")
    if role == "start" and is_time:  # a second start completes no end
        return "" if has_ends(layout, survey) else IGNORE
    if is_time and profile.has_clock and end.day and not end.clock:
        return slot("end_time", "end")
    if is_time and profile.has_day and end.clock and not end.day and not is_other:
        return slot("end_date", "end")
    if "state" in taken or has_ends(layout, survey):
        return ""
    is_length = role == "duration" or has_unit(column.label)
    if profile.shape == "clock" and not role:  # as an end, 1:30 would lie before a start at 10:00
        as_end = Reading.of(layout, survey.sample, columns_of(layout, "start"), [column])
        is_length |= sum(each < timedelta(0) for each in as_end.lengths) > len(as_end.lengths) / 2
    if is_time and not is_length and not (profile.is_numeric and not role):
        return slot("end_date", "end") if profile.shape == "date" and start.clock else slot("end")
    if profile.share(is_duration) >= MOST and not is_other and not _counts_rows(profile):
        return slot("duration")
    return ""


def _counts_rows(profile: Profile) -> bool:
    """Whether the values rise by one, as the numbers of rows or of tickets do."""
    texts = [shown(cell).rstrip(".") for cell in profile.values]
    if not profile.is_unique or not all(map(str.isdecimal, texts)):
        return False
    numbers = sorted(map(int, texts))
    return numbers == [1] or (len(numbers) > 1 and numbers[-1] - numbers[0] == len(numbers) - 1)


def _cancelling_word(profile: Profile) -> str:
    words = (shown(cell) for cell in profile.counts)
    return next((word for word in words if key(word) in word_set("cells", "cancelled")), "")


def _kind_field(column: Column, profile: Profile, layout: Layout, options: Options) -> str:
    """The field to propose for a column that could give or contradict the kind, or nothing."""
    words = {key(shown(cell)) or shown(cell) for cell in profile.counts if shown(cell)}
    has_kind = layout.fields.keys() & {"kind", "planned", "unplanned"}
    if not words or profile.has_more:
        return ""
    if words <= YES_NO.keys():
        answers = {YES_NO[word] for word in words}
        is_word = words & (meanings("cells", "yes", "no").keys() - {"none"}) or not any(
            map(str.isalpha, words - {"x"})
        )
        is_ticks = answers == {"yes"} and profile.filled < profile.rows
        if (len(answers) > 1 or is_ticks) and is_word:
            if _speaks_of_cancelling(column.label) and "voided" not in layout.fields:
                return "voided"
            if _speaks_of_signal(column.label) and "signal_lost" not in layout.fields:
                return "signal_lost"
            return IGNORE if has_kind or options.kind else "planned"
    if not has_kind and options.kind and len(words) > 1 and profile.share(_is_kind_cell) >= MOST:
        return "kind"
    # In a language that navmon does not know, any repeated word may mean "cancelled".
    return IGNORE if _is_foreign(layout) and _has_few_words(profile) and has_kind else ""


def _is_foreign(layout: Layout) -> bool:
    """Whether the headers of the start are in no language that navmon knows."""
    return not any(time_header(each.label).role for each in columns_of(layout, "start"))


def _has_few_words(profile: Profile) -> bool:
    words = {key(shown(cell)) for cell in profile.values}
    are_words = all(word.replace(" ", "").isalpha() and len(word) > 1 for word in words)
    return are_words and 1 < len(words) <= FEW_WORDS and profile.filled > len(words)


def _speaks_of_cancelling(label: str) -> bool:
    known = dict.fromkeys(word_set("cells", "cancelled"), "cancelled")
    return any(meaning for _, meaning in phrases(key(label).split(), known))


def _speaks_of_signal(label: str) -> bool:
    """Beside an unknown word, one for a fault says too little: it may be a "false alarm"."""
    word = kind_word(label)
    if "fault" in word.senses:
        return word.is_understood
    is_off = any(state == "off" for _, state in phrases(key(label).split(), STATES))
    return is_off or bool(word.senses & {"outage", "interruption"})


def _is_kind_cell(cell: object) -> bool:
    return isinstance(cell, str) and is_kind(cell)


def watched_columns(layout: Layout, survey: Survey, options: Options) -> list[Column]:
    """The columns, other than the kind's, with words that could contradict a row's kind."""
    if (
        not layout.fields.keys() & {"kind", "planned", "unplanned"}
        and key(options.kind) == "outage"
    ):
        return []
    return [
        column
        for column in layout.columns
        if not column.field and not column.chosen and not is_harmless(column.label)
        if any(
            isinstance(cell, str) and kind_word(cell).is_understood
            for cell in survey[column].values
        )
    ]


def _about_bare_hours(layout: Layout, survey: Survey) -> Iterator[Problem]:
    """Under a bare "Hours" may stand the hours between outages, and not their length."""
    column = layout.fields.get("duration")
    if not column or column.chosen or columns_of(layout, "end"):
        return

    def is_long(cell: object) -> bool:
        whole = str(cell).replace(",", ".").partition(".")[0]
        return whole.isdecimal() and len(whole) < 12 and int(whole) >= _LONGEST_USUAL_HOURS

    is_hours = "hours" in {meanings("units").get(word) for word in key(column.label).split()}
    is_bare = is_hours and time_header(column.label).role != "duration"
    if is_bare and survey[column].share(is_long) >= 0.5:
        cause = "these hours are very many for outages; say whether they are the durations"
        question = f"Is {quoted(column.label)} how long the signal was off?"
        yield layout.ask(column, cause, question, IGNORE)
