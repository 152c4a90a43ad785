"""Tries out which columns of times, whose headers say nothing, are the start and the end."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import permutations

from navmon.formats.spreadsheets.cells import Cells
from navmon.formats.spreadsheets.layout import Column, Layout
from navmon.formats.spreadsheets.survey import is_placeholder
from navmon.formats.spreadsheets.time_shapes import loose_parts

_MOST_COLUMNS = 4  # two dates and two times of day
_DAY = timedelta(days=1)
_NO_TIME = timedelta(0)

Columns = Sequence[Column]
Span = tuple[datetime, datetime]


@dataclass(frozen=True)
class Reading:
    layout: Layout
    spans: tuple[Span, ...]  # of the first rows. An end without a date is on its start's day

    @classmethod
    def of(cls, layout: Layout, rows: list[Cells], start: Columns, end: Columns) -> "Reading":
        """The order of day and month is not known yet, so it takes the one that fits better."""
        both = [
            cls(layout, tuple(filter(None, (_span(row, start, end, day_first) for row in rows))))
            for day_first in (True, False)
        ]
        return both[1] if both[1].is_in_order and not both[0].is_in_order else both[0]

    @property
    def lengths(self) -> list[timedelta]:
        return [end - start for start, end in self.spans]

    @property
    def is_in_order(self) -> bool:
        return all(length >= _NO_TIME for length in self.lengths)

    @property
    def total_length(self) -> timedelta:
        """An end before its start counts as lying past midnight, or else as a year long."""
        has_end_date = bool(self.layout.fields.keys() & {"end", "end_date"})
        wrong = 365 * _DAY if has_end_date else _DAY
        return sum((each + wrong * (each < _NO_TIME) for each in self.lengths), _NO_TIME)


def divisions(columns: Columns) -> Iterator[tuple[Columns, Columns]]:
    """One or two columns for the start, and the rest for the end. The file's own order is first."""
    for order in permutations(columns) if len(columns) <= _MOST_COLUMNS else ():
        for cut in (1, 2):
            if len(order) - 2 <= cut <= len(order):
                yield order[:cut], order[cut:]


def _span(row: Cells, start: Columns, end: Columns, day_first: bool) -> Span | None:
    begins = _wall_time(row, start, day_first, None)
    ends = begins and _wall_time(row, end, day_first, begins)
    return (begins, ends or begins) if begins else None


def _wall_time(
    row: Cells, columns: Columns, day_first: bool, start: datetime | None
) -> datetime | None:
    cells = [row[column.index] for column in columns if not is_placeholder(row[column.index])]
    parts = [each for cell in cells if (each := loose_parts(cell, day_first=day_first))]
    day = next((each.day for each in parts if each.day), start and start.date())
    if not parts or len(parts) < len(columns) or day is None:
        return None
    seconds = max(each.seconds or 0 for each in parts)
    return datetime.combine(day, time()) + timedelta(seconds=seconds)
