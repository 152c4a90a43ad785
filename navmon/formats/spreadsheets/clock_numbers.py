"""Settles whether the number 0.15 in a column of times is 00:15, or 03:36 as a part of a day."""

import re

from navmon.formats.spreadsheets.cells import Cell, shown
from navmon.formats.spreadsheets.layout import Layout
from navmon.formats.spreadsheets.problems import Problem, quoted
from navmon.formats.spreadsheets.survey import Survey
from navmon.formats.spreadsheets.time_columns import columns_of

_LIKE_A_CLOCK = re.compile(r"[0-2]?\d(?:[.,][0-5]\d?)?")


def _numbers(layout: Layout, survey: Survey) -> list[Cell]:
    columns = [*columns_of(layout, "start"), *columns_of(layout, "end")]
    cells = [cell for each in columns if not survey[each].has_day for cell in survey[each].values]
    return [cell for cell in cells if re.fullmatch(r"\d\d?(?:[.,]\d+)?", shown(cell))]


def shows_dotted_clocks(layout: Layout, survey: Survey) -> bool:
    """22.30 can be no part of a day, so the column's 0.15 is none either."""
    texts = [shown(cell) for cell in _numbers(layout, survey)]
    late = [text for text in texts if not re.match(r"0\b", text)]
    return any(not text.isdecimal() for text in late) and all(map(_LIKE_A_CLOCK.fullmatch, texts))


def about_clock_numbers(layout: Layout, survey: Survey) -> list[Problem]:
    """Number cells that all fit both readings. Real parts of a day have many more digits."""
    cells = [cell for cell in _numbers(layout, survey) if isinstance(cell, float) and cell]
    if not cells or shows_dotted_clocks(layout, survey):
        return []
    if not all(cell < 1 and _LIKE_A_CLOCK.fullmatch(shown(cell)) for cell in cells):
        return []
    text, minutes = f"{cells[0]:.2f}", round(cells[0] * 24 * 60)
    readings = f"00:{text[2:]} or {minutes // 60:02}:{minutes % 60:02}"
    return [
        Problem(
            f"the number {quoted(text)} could be {readings}",
            layout.header_row or None,
            columns_of(layout, "start")[-1].label,
            layout.sheet.name,
            "clock_numbers",
            f"Is the time {text} {readings}?",
            {"clock_numbers": "h.mm"},
        )
    ]
