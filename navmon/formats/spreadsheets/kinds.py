"""Reads an event's kind from every column that speaks of it."""

from collections.abc import Collection, Sequence

from navmon.formats.spreadsheets.cells import Cell, Cells, key, plain, shown
from navmon.formats.spreadsheets.kind_words import (
    KindWord,
    kind_word,
    looks_planned,
    signal_was_lost,
)
from navmon.formats.spreadsheets.languages import word_set
from navmon.formats.spreadsheets.layout import Column, Layout
from navmon.formats.spreadsheets.options import IGNORE
from navmon.formats.spreadsheets.problems import BadCell, quoted
from navmon.formats.spreadsheets.table import TableReader
from navmon.formats.spreadsheets.time_columns import is_duration
from navmon.formats.spreadsheets.vocabulary import UnknownWord, WordInDoubt


class KindReader:
    """`watched` are unused columns with words that may contradict a row's kind."""

    def __init__(
        self,
        reader: TableReader,
        layout: Layout,
        watched: Sequence[Column],
        *,
        ticks: Collection[str],
    ) -> None:
        """`ticks` are the fields whose columns have only ticks, so that an empty cell means no."""
        self._reader = reader
        self._words = reader.vocabularies["kind"]
        self._default = reader.options.kind and self._words.read(reader.options.kind)
        self._column = layout.fields.get("kind")
        flags = ("planned", "unplanned", "signal_lost")
        self._flags = {name: layout.fields[name] for name in flags if name in layout.fields}
        self._watched = watched
        self._ticks = ticks
        self._takes_failure = reader.options.as_is or bool(
            self._column and key(self._column.label) == "kind"
        )
        self._plain: dict[Cell, str] = {}

    def read(self, cells: Cells) -> str:
        """One of the four kinds, or IGNORE."""
        cell = cells[self._column.index] if self._column else ""
        if self._flags or self._watched:
            return self._from_all_columns(cell, cells)
        if cell not in self._plain:
            self._plain[cell] = self._from_word(cell)
        return self._plain[cell]

    def _from_word(self, cell: Cell) -> str:
        text = shown(cell)
        if not text:
            if self._default:
                return self._default
            question = "What kind are the rows that give none?"
            raise BadCell(
                "the kind is missing",
                field="kind",
                option="kind",
                question=question,
                proposal={"kind": "outage"},
            )
        is_everyday_failure = key(text) == "failure" and not self._takes_failure
        if self._words.is_answered(cell) or (self._words.find(cell) and not is_everyday_failure):
            return self._reader.word(self._words, cell)
        word = kind_word(plain(cell))
        if not word.kind:
            raise self._doubt(cell, word)
        self._reader.note_word("kind", cell, word.kind)
        return word.kind

    def _doubt(self, cell: Cell, word: KindWord) -> UnknownWord:
        text = shown(cell)
        if word.is_understood and word.senses & {"fault", "repair", "interruption"}:
            what = "it was planned" if word.senses == {"interruption"} else "the signal was lost"
            cause = f"{quoted(text)} is not a known kind: it does not say whether {what}"
            error: UnknownWord = WordInDoubt(cause, field="kind", word=text, nearest="")
            question = f"Does {quoted(text)} mean that the signal was lost without warning?"
            return error.proposing(word.proposal, question)
        error = self._words.unknown(cell)
        is_no_event = key(text) in word_set("cells", "cancelled")
        proposal = IGNORE if is_no_event else self._guess(text) or word.proposal
        return error.proposing(proposal, f"What kind of event is {quoted(text)}?")

    def _guess(self, text: str) -> str:
        """By a slip of the pen, a foreign word's look, or the header: S under "Sched/Unsched"."""
        header = key(self._column.label).split() if self._column else []
        spelt_out = {kind_word(word).kind for word in header if word.startswith(key(text) or " ")}
        if len(spelt_out) == 1:
            return spelt_out.pop()
        return "scheduled" if looks_planned(text) else self._words.misspelt(text)

    def _from_all_columns(self, cell: Cell, cells: Cells) -> str:
        planned, lost = self._planned(cells), self._flag("signal_lost", cells)
        word = kind_word(plain(cell))
        is_open = not self._words.is_answered(cell) and word.is_understood and not word.kind
        if not shown(cell) and (planned is not None or lost is not None):
            kind = "scheduled" if planned else "failure" if lost is False else "outage"
        elif not shown(cell) and "planned" in self._ticks and not self._default:
            self._reader.note("A row without a tick for planned was read as an outage")
            kind = "outage"
        elif is_open and word.senses <= {"fault", "repair", "unplanned"} and lost is not None:
            kind = "outage" if lost else "failure"
            kind = "failure" if self._takes_failure and key(shown(cell)) == "failure" else kind
        elif is_open and word.senses == {"interruption"} and planned is not None:
            kind = "scheduled" if planned else "outage"
        else:
            kind = self._from_word(cell)
        if kind == IGNORE:
            return kind
        said = shown(cell) or kind
        if planned is not None and planned != (kind == "scheduled"):
            column = self._flags.get("planned") or self._flags["unplanned"]
            if word.senses != {"maintenance"}:
                raise BadCell(f"this contradicts the kind, {kind}", field=column.field)
            return self._disputed(said, column, f"{column.label} {shown(cells[column.index])}")
        if lost is not None and (kind, lost) in (("outage", False), ("failure", True)):
            column = self._flags["signal_lost"]
            other = f"{column.label} {shown(cells[column.index]) or 'empty'}"
            return self._disputed(said, column, other, "outage" if lost else "failure")
        for column in self._watched:
            if _contradicts(kind_word(other := shown(cells[column.index])), kind):
                return self._disputed(said, column, other)
        return kind

    def _disputed(self, said: str, column: Column, other: str, proposal: str = "outage") -> str:
        """Two columns disagree, so their words together are one word for the user to explain."""
        both = f"{said} / {other}"
        if self._words.is_answered(both):
            return self._reader.word(self._words, both)
        cause = f"the kind is {quoted(said)}, but the column {quoted(column.label)} says otherwise"
        error = WordInDoubt(cause, field="kind", word=both, nearest="")
        raise error.proposing(proposal, f"What kind of event is {quoted(both)}?")

    def _planned(self, cells: Cells) -> bool | None:
        planned, unplanned = self._flag("planned", cells), self._flag("unplanned", cells)
        if planned is not None and planned == unplanned:
            said = "both planned and unplanned" if planned else "neither planned nor unplanned"
            raise BadCell(f"the row is {said}", field="unplanned")
        return planned if unplanned is None else not unplanned

    def _flag(self, name: str, cells: Cells) -> bool | None:
        if name not in self._flags:
            return None
        column, words = self._flags[name], self._reader.vocabularies[name]
        cell = cells[column.index]
        if shown(cell) in ("", "-", "–"):
            # Without a tick for it, a signal was kept only if the user chose that column.
            return (
                False if name == "signal_lost" and name in self._ticks and column.chosen else None
            )
        if answer := words.find(cell):
            return answer == "yes"
        if name == "signal_lost":
            if (lost := signal_was_lost(plain(cell))) is not None:
                return lost
        elif is_duration(cell):  # minutes under "Scheduled" or under "Unscheduled"
            return True if shown(cell).strip("0:.,") else None
        question = f"Under {quoted(column.label)}, does {quoted(shown(cell))} mean yes or no?"
        raise words.unknown(cell).proposing("no" if name == "planned" else "yes", question)


def _contradicts(word: KindWord, kind: str) -> bool:
    if kind == "scheduled":
        return word.says_unplanned
    if word.says_planned:
        return word.senses != {"maintenance"}  # alone, that may be who repaired it
    return kind in ("failure", "withdrawal") and word.kind == "outage" and "outage" in word.senses
