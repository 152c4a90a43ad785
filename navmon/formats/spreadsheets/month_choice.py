"""Settles a month's name that differs between languages: "listopada" is October in Croatian."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

from navmon.formats.spreadsheets.calendar_words import EUROPEAN, calendar
from navmon.formats.spreadsheets.cells import Cell, key
from navmon.formats.spreadsheets.problems import Question, Unreadable, quoted


class MonthChoice:
    def __init__(self, chosen: str, of_headers: str, cells: Callable[[], Iterable[Cell]]) -> None:
        """`chosen` is the user's language, and `of_headers` the one that the headers are in."""
        if chosen and chosen not in EUROPEAN:
            cause = f"{quoted(chosen)} is not a language; use one of {', '.join(sorted(EUROPEAN))}"
            raise Unreadable.because(cause, option="language")
        self._chosen = chosen
        self._of_headers = of_headers
        self._cells = cells

    def month(self, text: str, name: str, numbers: Mapping[str, int]) -> int:
        """Narrows the languages down, step by step, until those that remain agree."""
        if len(set(numbers.values())) == 1:
            return next(iter(numbers.values()))
        has_dot = bool(re.match(r"\d\d?\. ", text))
        same_style = {each for each in numbers if (each in calendar().dotted_days) == has_dot}
        remaining = dict(numbers)
        for likely in ({self._chosen}, self._fitting_all_names, {self._of_headers}, same_style):
            remaining = {each: remaining[each] for each in remaining if each in likely} or remaining
            if len(set(remaining.values())) == 1:
                return next(iter(remaining.values()))
        meanings = ", ".join(f"month {number} in {each}" for each, number in remaining.items())
        raise Question(
            f"{quoted(name)} is {meanings}",
            option="language",
            question="Which language are the names of the months in?",
            proposal={"language": next(iter(remaining))},
        )

    @cached_property
    def _fitting_all_names(self) -> set[str]:
        """The languages that have every month name in the file."""
        known, fitting = calendar(), set(EUROPEAN)
        texts = {cell for cell in self._cells() if isinstance(cell, str)}
        for word in {word for text in texts for word in re.findall(r"[^\W\d_]{3,}", key(text))}:
            if word in known.months and word not in known.weekdays:
                fitting &= set(known.months[word])
        return fitting
