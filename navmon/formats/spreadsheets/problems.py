"""The reader's errors, its questions, and its remarks on what it assumed."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

EXAMPLE_ROWS = 5


def place(sheet: str, row: int | None) -> str:
    return ", ".join(filter(None, [sheet and f"sheet {sheet}", f"row {row}" if row else ""]))


def quoted(value: object) -> str:
    """A user's value as it appears in a message: short, and on one line."""
    text = "".join(char if char.isprintable() else " " for char in str(value)[:61])
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'


@dataclass(frozen=True, slots=True)
class Problem:
    """Why a file is refused. One with a `proposal` is a question that an option answers."""

    cause: str
    row: int | None = None
    column: str = ""
    sheet: str = ""
    option: str = ""  # the field of `Options` that would settle it
    question: str = ""  # in plain words
    proposal: dict[str, Any] = field(default_factory=dict, compare=False)  # fields of `Options`
    cells: list[list[str]] = field(default_factory=list, compare=False)  # its row: header, text

    def __str__(self) -> str:
        parts = [place(self.sheet, self.row), self.column and f"column {self.column}"]
        where = ", ".join(filter(None, parts))
        return f"{where}: {self.cause}" if where else self.cause


class Unreadable(Exception):
    """The file cannot be taken as it is."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__("\n".join(map(str, self.problems)))

    @classmethod
    def because(cls, cause: str, *, option: str = "", sheet: str = "") -> "Unreadable":
        return cls([Problem(cause, option=option, sheet=sheet)])


class BadCell(Exception):
    """A value that cannot be read. The table reader adds the row and the column."""

    def __init__(
        self,
        cause: str,
        *,
        field: str = "",
        option: str = "",
        question: str = "",
        proposal: dict[str, Any] | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.field = field
        self.option = option
        self.question = question
        self.proposal = proposal or {}


class Question(BadCell):
    """A value with two readings. One answer settles the whole file, so it is asked once."""


@dataclass(slots=True)
class Notes:
    """Remarks on a file, each made once, with the first rows that it concerns."""

    counts: dict[str, int] = field(default_factory=dict)
    examples: dict[str, list[str]] = field(default_factory=dict)
    _latest: dict[str, tuple[str, int | None]] = field(default_factory=dict)

    def add(self, message: str, sheet: str = "", row: int | None = None) -> None:
        if row is not None and self._latest.get(message) == (sheet, row):
            return
        self._latest[message] = sheet, row
        self.counts[message] = count = self.counts.get(message, 0) + 1
        if row is not None and count <= EXAMPLE_ROWS:
            self.examples.setdefault(message, []).append(place(sheet, row))

    def lines(self) -> list[str]:
        return [self._line(message) for message in self.counts]

    def _line(self, message: str) -> str:
        examples = self.examples.get(message)
        if not examples:
            return f"{message}."
        more = self.counts[message] - len(examples)
        return f"{message} ({'; '.join(examples)}{f'; and {more:,} more' if more else ''})."
