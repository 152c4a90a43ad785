"""Settles from the whole file whether 03/04/2025 is in April or in March."""

import re
from collections.abc import Callable, Iterable
from datetime import date
from functools import cached_property
from typing import Any

from navmon.formats.spreadsheets.cells import Cell, shown
from navmon.formats.spreadsheets.dates import numeric_date
from navmon.formats.spreadsheets.problems import Notes, Question, quoted

_NAMES = {"dmy": "day, month, year", "mdy": "month, day, year"}
_YEAR_COULD_BE_FIRST = re.compile(r"\d\d-\d\d-\d\d(?!\d)")
_DOTTED = re.compile(r"\d\d?\.")


def _ask(text: str) -> dict[str, Any]:
    """The question about this date. A time with AM or PM suggests the American order."""
    order = "mdy" if re.search(r"\d ?[ap]\.?m\b", text, re.IGNORECASE) else "dmy"
    return {
        "option": "date_order",
        "question": f"Does {quoted(text)} have the day or the month first?",
        "proposal": {"date_order": order},
    }


class DateOrder:
    def __init__(self, chosen: str, all_cells: Callable[[], Iterable[Cell]], notes: Notes) -> None:
        self._chosen = chosen
        self._all_cells = all_cells
        self._notes = notes
        self._doubt: Question | None = None

    def day_first(self, text: str, first: int, second: int) -> bool:
        if not self._chosen and _YEAR_COULD_BE_FIRST.match(text):
            raise Question(
                f"{quoted(text)} could begin with its day, month or year; "
                "give the order, or write years with four digits",
                **_ask(text),
            )
        if self._doubt:
            raise self._doubt.with_traceback(None)
        try:
            order = self._order
        except Question as doubt:
            self._doubt = doubt  # or every row would search the file again
            raise
        if not order and first != second and max(first, second) <= 12:
            if _DOTTED.match(text):
                self._notes.add("Dates with dots were read as day, month, year")
                return True
            raise Question(
                f"{quoted(text)} could be day/month or month/day, "
                "and no other date in the file settles the order",
                **_ask(text),
            )
        return order != "mdy"

    @cached_property
    def _order(self) -> str:
        """Searches the whole file for a date that shows the order. It runs only when needed."""
        proof: dict[str, str] = {}
        swappable_cells = False
        looks_converted = True
        for cell in self._all_cells():
            if isinstance(cell, date) and cell.year > 1900:
                swappable_cells |= cell.day != cell.month
                looks_converted &= cell.day <= 12
            elif numbers := numeric_date(cell):
                looks_converted &= max(numbers) > 12
                if min(numbers) <= 12 < max(numbers) <= 31:
                    proof.setdefault("dmy" if numbers[0] > 12 else "mdy", shown(cell))
        if swappable_cells and looks_converted:
            self._check_conversion(proof)
        if len(proof) > 1 and not self._chosen:
            raise Question(
                f"the file mixes day/month ({quoted(proof['dmy'])}) and month/day "
                f"({quoted(proof['mdy'])}); give the order to find the rows that differ",
                **_ask(proof["dmy"]),
            )
        order = self._chosen or next(iter(proof), "")
        if order:
            reason = "" if self._chosen else f", as {quoted(proof[order])} shows"
            self._notes.add(f"Dates were read as {_NAMES[order]}{reason}")
        return order

    def _check_conversion(self, proof: dict[str, str]) -> None:
        """Asks whether a spreadsheet, set to the other order, has swapped days and months."""
        doubt = (
            "Days up to the 12th are date cells and later days are text, "
            "so the spreadsheet may have swapped day and month in the date cells"
        )
        if not self._chosen:
            raise Question(
                f"{doubt.lower()}; check them, then give the order of the dates in text",
                option="date_order",
                question="Do the dates that are text have the day or the month first?",
                proposal={"date_order": next(iter(proof), "dmy")},
            )
        self._notes.add(doubt)
