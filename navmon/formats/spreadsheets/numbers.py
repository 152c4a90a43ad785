"""Numbers, with a decimal point or comma and any thousands separator."""

import math
import re
from collections.abc import Callable, Iterable
from functools import cached_property

from navmon.formats.spreadsheets.cells import Cell, plain, shown
from navmon.formats.spreadsheets.problems import BadCell, Question, quoted

_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{group} '’])\d{{3}}(?:\1\d{{3}})*)(?:[{point}]\d*)?"
        rf"|[{point}]\d+)(?:e[+-]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, point, group in (("point", ".", ","), ("comma", ",", "."))
}
_DIGITS = re.compile(r"\d[\d.,]*")


def readings(text: str) -> dict[str, float]:
    """The text's value under each decimal mark that makes sense of it."""
    found = {}
    for mark, form in _FORMS.items():
        if match := form.fullmatch(text):
            digits = text.replace(match[1], "") if match[1] else text
            found[mark] = float(digits.replace(",", "."))
    return found


class Numbers:
    """Reads one file's numbers. `1,250` is settled by the others, or else the user is asked."""

    def __init__(
        self, decimal: str, all_cells: Callable[[], Iterable[Cell]], *, large: bool = False
    ) -> None:
        """`large` says that the numbers are usually in the thousands, as an MTBO is."""
        self._likelier = max if large else min
        self._chosen = decimal
        self._all_cells = all_cells

    @cached_property
    def _decimal(self) -> str:
        marks: set[str] = set()
        for cell in self._all_cells():
            if isinstance(cell, str) and ":" not in cell:
                for digits in _DIGITS.findall(cell):
                    if len(found := readings(digits)) == 1:
                        marks.update(found)
        return marks.pop() if len(marks) == 1 else ""

    def read(self, cell: Cell) -> float:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            values = {"point": float(cell)}
        else:
            values = readings(plain(cell))
        if not values or not all(map(math.isfinite, values.values())):
            raise BadCell(f"{quoted(shown(cell))} is not a number")
        if len(set(values.values())) == 1:
            return values.popitem()[1]
        if mark := self._chosen or self._decimal:
            return values[mark]
        small, large = sorted(values.values())
        raise Question(
            f"{quoted(shown(cell))} is {values['point']:g} with a decimal point and "
            f"{values['comma']:g} with a decimal comma, and the file does not show which it uses",
            option="decimal",
            question=f"Is {quoted(shown(cell))} {small:g} or {large:g}?",
            proposal={"decimal": self._likelier(values, key=values.__getitem__)},
        )

    def read_whole(self, cell: Cell) -> int:
        value = self.read(cell)
        if not value.is_integer():
            raise BadCell(f"{quoted(shown(cell))} is not a whole number")
        return int(value)
