"""The rows that a reader gives, and those that hold no record."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from navmon.formats.spreadsheets.calendar_words import calendar, english_months
from navmon.formats.spreadsheets.cells import Cells, key, shown
from navmon.formats.spreadsheets.languages import word_set
from navmon.formats.spreadsheets.layout import Layout
from navmon.formats.spreadsheets.problems import Problem
from navmon.formats.spreadsheets.survey import is_placeholder
from navmon.formats.spreadsheets.time_headers import is_harmless, time_header
from navmon.formats.spreadsheets.time_shapes import loose_parts

_LONGEST_TEXT = 2000
_CLOCK_OR_DAY = re.compile(r"\d[:h]\d\d|\d[./-]\d\d?[./-]\d")

Values = dict[str, Any]
# Gives a record, several (as for a whole ILS), or none if the row is left out.
RowParser = Callable[[Cells], Values | list[Values] | None]


class Row(NamedTuple):
    sheet: str
    number: int
    values: Values  # by the API's field names; what the file leaves empty is left out


class BadRow(NamedTuple):
    """A row that is set aside. Its problem holds its cells."""

    problem: Problem
    values: Values  # as much as could be read


def labelled(cells: Cells, layout: Layout) -> list[list[str]]:
    """Each filled cell as its header and its text, to show a user their own row."""
    labels = [column.label for column in layout.columns]
    labels += [f"Untitled {index + 1}" for index in range(len(labels), len(cells))]
    texts = (shown(cell).removesuffix(" 00:00:00")[:_LONGEST_TEXT] for cell in cells)
    return [[label, text] for label, text in zip(labels, texts, strict=False) if text]


def decoration(cells: Cells, layout: Layout, time_fields: tuple[str, ...]) -> str | None:
    """What a row without a record is, as a remark. "" if it needs none; None if it may be one."""
    texts = [text for text in map(shown, cells) if text]
    if not any(map(key, texts)) or texts == [*filter(None, map(shown, layout.header))]:
        return ""
    times = [
        cells[column.index]
        for column in layout.columns[: len(cells)]
        if column.field in time_fields and not column.field.startswith("end")
        if shown(cells[column.index]) not in ("", texts[0])
    ]
    if _is_total(texts[0]) and not times:
        return "A row of totals was skipped"
    has_clock = any((parts := loose_parts(cell)) and parts.seconds for cell in cells)
    says_nil = any(key(text) in word_set("cells", "nothing_to_report") for text in texts)
    is_undated = all(map(is_placeholder, times)) or _kind_is_nil(cells, layout)
    if says_nil and is_undated and not has_clock:
        return "A row that reports no events was skipped"
    if len(set(texts)) == 1 and _is_heading(texts[0], cells):
        return "A heading or a note was skipped"
    return None


def _is_total(text: str) -> bool:
    words = key(text).split()
    totals = word_set("cells", "total")
    return len(words) <= 4 and any(" ".join(words[:length]) in totals for length in (1, 2))


def _kind_is_nil(cells: Cells, layout: Layout) -> bool:
    column = layout.fields.get("kind")
    text = shown(cells[column.index]) if column and column.index < len(cells) else ""
    return key(text) in word_set("cells", "nothing_to_report")


def _is_heading(text: str, cells: Cells) -> bool:
    """A month, a year or plain words. With a time or a code in it, it may be a lost record."""
    words = key(text).split()
    if re.fullmatch(r"(\d\d?[./-])?(19|20)\d\d([./-]\d\d?)?|q[1-4] ?\d*", text.lower()):
        return True
    if not any(isinstance(cell, str) and cell for cell in cells):
        parts = loose_parts(next(cell for cell in cells if cell != ""))
        return bool(parts and parts.day and parts.day.day == 1 and not parts.seconds)  # "Mar-25"
    if not any(map(str.isdigit, text)):
        return len(words) > 1 or words[0] in english_months() or words[0] in calendar().months
    if time_header(" ".join(words[:2])).role == "other" or is_harmless(" ".join(words[:2])):
        return True  # "Printed 2025-06-01", "Page 2"
    has_month = any(word in english_months() or word in calendar().months for word in words)
    numbers = [word for word in words if word.isdecimal()]
    return has_month and [*map(len, numbers)] in ([4], [2]) and not _CLOCK_OR_DAY.search(text)
