"""Durations: `2:30`, `2h30`, `1 d 4 h`, `90 min`, a spreadsheet's time cell, or a bare number."""

import re
from datetime import date, time, timedelta

from navmon.records.readers.cells import Cell, plain, shown
from navmon.records.readers.dates import cell_seconds
from navmon.records.readers.headers import UNIT_WORDS
from navmon.records.readers.numbers import Numbers, readings
from navmon.records.readers.options import DURATION_UNITS
from navmon.records.readers.problems import BadCell, Question, quoted

_LONGEST_SECONDS = 100 * 366 * 86400
_CLOCK = re.compile(
    r"(?:(\d{1,5}) ?d(?:ays?)?,? ?)?(\d{1,6}):([0-5]\d)(?::([0-5]\d))?(?: ?(?:h|hrs?|hours))?"
)
_HOURS_MINUTES = re.compile(r"(\d{1,6}) ?h ?([0-5]\d)")
_TERM = re.compile(r"(\d[\d.,]{0,20}) ?([a-z]+)\.?,? ?(?:and )?")


def read_duration(cell: Cell, unit: str, numbers: Numbers) -> timedelta:
    """`unit` is that of a bare number, and may be unknown."""
    if isinstance(cell, date | time | timedelta):
        seconds: float | None = cell_seconds(cell)
    else:
        seconds = _text_seconds(cell, unit, numbers)
    if seconds is None or not 0 <= seconds <= _LONGEST_SECONDS:
        raise BadCell(f"{quoted(shown(cell))} is not a duration; write it like 2:30 or 90 min")
    return timedelta(seconds=round(seconds))


def _text_seconds(cell: Cell, unit: str, numbers: Numbers) -> float | None:
    text = plain(cell)
    if len(text) > 60:
        return None
    if bare := readings(text):
        if not unit and any(bare.values()):
            raise Question(
                f"the duration {quoted(text)} has no unit, and nor has its header",
                option="duration_unit",
            )
        return numbers.read(cell) * DURATION_UNITS.get(unit, 0)
    if clock := _CLOCK.fullmatch(text):
        if unit in ("minutes", "seconds") and not clock[4]:
            raise BadCell(f"{quoted(text)} in a column of {unit} could be h:mm or m:ss")
        days, hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    if short := _HOURS_MINUTES.fullmatch(text):
        return int(short[1]) * 3600 + int(short[2]) * 60
    text = re.sub(r"^p(\d+d)?t?", r"\1", text)  # ISO 8601
    terms = [(amount, UNIT_WORDS.get(word, "")) for amount, word in _TERM.findall(text)]
    units = {each for _, each in terms}
    if not terms or _TERM.sub("", text) or "" in units or len(units) < len(terms):
        return None
    if re.fullmatch(r"p\d+m", plain(cell)):  # months
        return None
    return sum(numbers.read(amount) * DURATION_UNITS[each] for amount, each in terms)
