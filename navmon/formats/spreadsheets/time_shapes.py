"""Says whether a cell holds a date, a time of day, both, or a span, without knowing its column."""

import re

from navmon.formats.spreadsheets.cells import EPOCH_1900, Broken, Cell, key, shown
from navmon.formats.spreadsheets.dates import Parts, read_parts
from navmon.formats.spreadsheets.headers import UNIT_WORDS
from navmon.formats.spreadsheets.languages import word_set
from navmon.formats.spreadsheets.problems import BadCell

_BARE_NUMBER = re.compile(r"\d{1,6}(?:[.,]\d+)?")
_ENDS_WITH_CLOCK = re.compile(r"(?:\d[:.hu]\d\d|\d ?h|(?<!\d)(?<![./-])\d{4})(?: ?[^\W\d_]{1,3})?$")
_BETWEEN_TIMES = re.compile(r" ?[-–—−] ?| / | (?P<word>[^\W\d_]{1,6}) ")
_OFFSET = re.compile(r"\d{4}-\d\d-\d\d.*-(?:0\d|10):[03]0|.*:\d\d:\d\d-\d\d:\d\d")


def loose_parts(cell: Cell, *, day_first: bool = True) -> Parts | None:
    """The cell as a time, or None. `day_first` decides only where both orders give a date."""

    def order(text: str, first: int, second: int) -> bool:
        return first > 12 or (day_first and second <= 12)

    if isinstance(cell, str) and (len(cell) > 100 or not any(map(str.isdigit, cell))):
        return None
    try:
        return read_parts(cell, EPOCH_1900, order)
    except BadCell:
        return None


def is_bare_number(cell: Cell) -> bool:
    """1130 or 45730 can be a time, but only a header can say that it is one."""
    return isinstance(cell, float | str) and bool(_BARE_NUMBER.fullmatch(shown(cell)))


def time_shape(cell: Cell) -> str:
    """`instant`, `date`, `clock` or `span`, or nothing."""
    if isinstance(cell, bool | Broken):
        return ""
    if split_span(cell):
        return "span"
    parts = loose_parts(cell)
    if parts is None:
        return "clock" if re.fullmatch(r"[0-2]?\d[.,][0-5]\d?", shown(cell)) else ""
    if parts.day is None:
        return "" if parts.zone in UNIT_WORDS else "clock"  # "2 h 30 min" is a duration
    # A spreadsheet's date cell has the time 00:00.
    has_clock = parts.seconds or (parts.seconds == 0 and isinstance(cell, str))
    return "instant" if has_clock else "date"


def holds_date(cell: Cell) -> bool:
    if is_bare_number(cell):
        return False
    parts = loose_parts(cell)
    return parts is not None and parts.day is not None


def split_span(cell: Cell) -> tuple[str, str] | None:
    """`10:00-11:30` as its start and its end. `2025-03-14 10:00-05:00` is a time with an offset."""
    if not isinstance(cell, str) or len(cell) > 100 or _OFFSET.fullmatch(text := shown(cell)):
        return None
    first, _, rest = text.partition(" ")
    if key(first) in word_set("time_headers", "from"):  # "de 10:00 a 11:30"
        text = rest
    to_words = word_set("cells", "between_times") | word_set("time_headers", "to")
    for mark in _BETWEEN_TIMES.finditer(text):
        if mark["word"] and key(mark["word"]) not in to_words:
            continue
        start, end = text[: mark.start()], text[mark.end() :]
        is_offset = mark[0] == "-" and re.search(r"\dT\d|:\d\d:\d\d$", start) and end.count(":") < 2
        if _ENDS_WITH_CLOCK.search(start) and not is_offset:
            halves = [loose_parts(start), loose_parts(end) if end else Parts(None, 0)]
            if all(half and half.seconds is not None for half in halves):
                return start, end
    return None
