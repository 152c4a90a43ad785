"""Durations: `2:30`, `2h30`, `1 d 4 h`, `90 min`, a spreadsheet's time cell, or a bare number."""

import re
from collections.abc import Callable, Iterable
from datetime import date, time, timedelta
from functools import cached_property

from navmon.formats.spreadsheets.cells import Cell, key, plain, shown
from navmon.formats.spreadsheets.dates import cell_seconds
from navmon.formats.spreadsheets.headers import UNIT_WORDS, header_words
from navmon.formats.spreadsheets.numbers import Numbers, readings
from navmon.formats.spreadsheets.options import DURATION_UNITS
from navmon.formats.spreadsheets.problems import BadCell, Question, quoted

_LONGEST_SECONDS = 100 * 366 * 86400
_CLOCK = re.compile(
    r"(?:(\d{1,5}) ?d(?:ays?)?,? ?)?(\d{1,6}):([0-5]\d)(?::([0-5]\d))?(?: ?(?:h|hrs?|hours))?"
)
_HOURS_MINUTES = re.compile(r"(\d{1,6}) ?h ?([0-5]\d)")
_TERM = re.compile(r"(\d[\d.,]{0,20}) ?([^\W\d_]+)\.?,? ?(?:(?:and|und|et|en|[eiyи]|ve) )?")
_FORMAT_UNITS = {**UNIT_WORDS, "dd": "days", "hh": "hours", "mm": "minutes", "ss": "seconds"}
_DOTTED_FORMAT = re.compile(r"h[.,]m", re.IGNORECASE)
_SHORT_DECIMAL = re.compile(r"(\d\d?)(?:[.,](\d\d?))?")
_LIKE_MINUTES = re.compile(r"\d+[.,][0-5]\d")  # 1.30 may mean an hour and a half


class DurationColumn:
    """`unit` is the user's word for a bare number. The header's comes first."""

    def __init__(
        self,
        label: str,
        unit: str,
        numbers: Numbers,
        all_cells: Callable[[], Iterable[Cell]],
        note: Callable[[str], None],
    ) -> None:
        label = re.sub(r"\b[dDlL]['’]", "", label)  # in "Durée d'arrêt", d is no unit
        words = " ".join(header_words(label)).replace("hhmm", "hh mm").split()
        units = list(dict.fromkeys(_FORMAT_UNITS[word] for word in words if word in _FORMAT_UNITS))
        self._format = units if len(units) > 1 else []  # as in "mm:ss"
        self._is_compact = "hhmm" in label.lower()
        self._is_dotted = bool(_DOTTED_FORMAT.search(label))
        self._unit = units[0] if len(units) == 1 else unit
        self._numbers = numbers
        self._all_cells = all_cells
        self._note = note

    def read(self, cell: Cell) -> timedelta:
        if isinstance(cell, date | time | timedelta):
            seconds: float | None = cell_seconds(cell)
            if self._format[:1] == ["minutes"] and (seconds or 0) >= DURATION_UNITS["hours"]:
                raise BadCell(f"the header says minutes, but the time cell holds {shown(cell)}")
        else:
            seconds = self._text_seconds(cell)
        if seconds is None or not 0 <= seconds <= _LONGEST_SECONDS:
            raise BadCell(f"{quoted(shown(cell))} is not a duration; write it like 2:30 or 90 min")
        return timedelta(seconds=round(seconds))

    def _text_seconds(self, cell: Cell) -> float | None:
        text = plain(cell)
        if len(text) > 60:
            return None
        parts = self._split(cell, text)
        if len(parts) == len(self._format) and all(map(str.isdecimal, parts)):
            sizes = [DURATION_UNITS[unit] for unit in self._format]
            seconds = [int(part) * size for part, size in zip(parts, sizes, strict=True)]
            fits = all(part < size for part, size in zip(seconds[1:], sizes, strict=False))
            return sum(seconds) if fits and min(map(len, parts[1:])) > 1 else None
        if bare := readings(text):
            return self._bare_seconds(cell, text) if any(bare.values()) else 0
        if clock := _CLOCK.fullmatch(text):
            if self._unit in ("minutes", "seconds") and not clock[4]:
                raise BadCell(f"{quoted(text)} in a column of {self._unit} could be h:mm or m:ss")
            days, hours, minutes, rest = (int(part or 0) for part in clock.groups())
            return ((days * 24 + hours) * 60 + minutes) * 60 + rest
        return _worded_seconds(cell, self._numbers)

    def _split(self, cell: Cell, text: str) -> list[str]:
        """By the header's format. A number cell has lost the zeros of 1.30 and of 0045."""
        if self._is_compact and text.isdecimal():
            return [text.zfill(3)[:-2], text.zfill(3)[-2:]]
        if self._is_dotted:
            if isinstance(cell, int | float) and round(cell, 2) == cell:
                text = f"{cell:.2f}"
            return re.split("[:.,]", text)
        return text.split(":")

    def _bare_seconds(self, cell: Cell, text: str) -> float:
        unit = self._unit
        if not unit:
            if self._format or not self._holds_decimal_hours:
                raise Question(
                    f"the duration {quoted(text)} has no unit, and nor has its header",
                    option="duration_unit",
                    question=f"What is the unit of the duration {quoted(text)}?",
                    proposal={"duration_unit": "minutes" if text.isdecimal() else "hours"},
                )
            unit = "hours"
            self._note("Durations without a unit were read as hours, since they have decimals")
        elif unit == "hours" and _LIKE_MINUTES.fullmatch(text):
            self._note("Hours were read as decimals: 1.30 is 1 h 18 min, not 1 h 30 min")
        return self._numbers.read(cell) * DURATION_UNITS[unit]

    @cached_property
    def _holds_decimal_hours(self) -> bool:
        """Minutes are whole or large, fractions of a day long, and h.mm never has .5 or .75."""
        decimal = False
        for text in map(shown, self._all_cells()):
            if readings(text):
                number = _SHORT_DECIMAL.fullmatch(text)
                if number is None or int(number[1]) > 24:
                    return False
                decimal |= bool(int(number[2] or 0)) and not _LIKE_MINUTES.fullmatch(text)
        return decimal


def _worded_seconds(cell: Cell, numbers: Numbers) -> float | None:
    text = plain(cell)
    if short := _HOURS_MINUTES.fullmatch(text):
        return int(short[1]) * 3600 + int(short[2]) * 60
    text = re.sub(r"^p(\d+d)?t?", r"\1", text)  # ISO 8601
    terms = [(amount, UNIT_WORDS.get(key(word), "")) for amount, word in _TERM.findall(text)]
    units = {each for _, each in terms}
    if not terms or _TERM.sub("", text) or "" in units or len(units) < len(terms):
        return None
    if re.fullmatch(r"p\d+m", plain(cell)):  # months
        return None
    return sum(numbers.read(amount) * DURATION_UNITS[each] for amount, each in terms)
