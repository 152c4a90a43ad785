"""Finds a sheet's header row and maps its columns to fields."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, zip_longest

from navmon.formats.spreadsheets import limits
from navmon.formats.spreadsheets.cells import Cells, Sheet, key, shown
from navmon.formats.spreadsheets.headers import QUALIFIERS, TableSchema, header_words, spellings
from navmon.formats.spreadsheets.options import IGNORE
from navmon.formats.spreadsheets.problems import Problem, Unreadable, quoted
from navmon.formats.spreadsheets.time_headers import time_header
from navmon.formats.spreadsheets.time_shapes import holds_date

JOINED_FIELD = "description"  # the one field that may take several columns
_SAMPLES = 3


@dataclass(frozen=True, slots=True)
class Column:
    index: int
    label: str  # unique in its sheet
    field: str  # empty if the column is ignored
    samples: tuple[str, ...] = ()
    titled: bool = True
    chosen: bool = False  # by the user
    inferred: bool = False  # its field comes from a language file, or from its values


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    header_row: int  # the header's last row, from 1; 0 if there is no header
    header: Cells
    columns: tuple[Column, ...]
    title: str  # all text above the header
    title_row: int  # where that begins
    is_own: bool = False  # every header is exactly a name that navmon writes
    footnotes: str = ""  # the text of rows with only one cell

    @property
    def fields(self) -> dict[str, Column]:
        return {column.field: column for column in self.columns if column.field}

    @cached_property
    def is_export(self) -> bool:
        """navmon wrote it, so its text is exactly what is stored."""
        return {"id", "counted", "voided"} <= {column.label for column in self.columns}

    def contested(self) -> list[Column]:
        """Columns that claim the same field."""
        claims = Counter(column.field for column in self.columns)
        return [
            column
            for column in self.columns
            if claims[column.field] > 1 and column.field not in ("", JOINED_FIELD)
        ]

    def with_field(self, column: Column, field: str) -> "Layout":
        """A copy in which the column gives this field, or with "" none."""
        columns = list(self.columns)
        columns[column.index] = replace(columns[column.index], field=field, inferred=bool(field))
        return replace(self, columns=tuple(columns))

    @property
    def unused(self) -> list[Column]:
        """The columns that give no field, apart from those that the user said to ignore."""
        return [column for column in self.columns if not column.field and not column.chosen]

    def ask(self, column: Column, cause: str, question: str, field: str) -> Problem:
        """A question about what a column holds, which proposes `field`."""
        row, proposal = self.header_row or None, {"columns": {column.label: field}}
        return Problem(cause, row, column.label, self.sheet.name, "columns", question, proposal)


class Mapper:
    def __init__(
        self, schema: TableSchema, chosen: Mapping[str, str], *, as_is: bool = False
    ) -> None:
        self._schema = schema
        self._plain_headers = schema.headers()
        self._headers = self._plain_headers if as_is else schema.translated_headers()
        self._required = schema.required
        self._chosen = {key(label) or label: field for label, field in chosen.items()}
        for field in chosen.values():
            if field != IGNORE and field not in schema.all_fields:
                known = ", ".join(schema.all_fields)
                cause = f"{quoted(field)} is not a field; use {known} or {IGNORE}"
                raise Unreadable.because(cause, option="columns")

    def is_header(self, label: str) -> bool:
        return len(label) < 100 and bool(self._choice(label) or self._claims(label))

    def find_layout(self, sheet: Sheet) -> Layout | None:
        """The header is the first row that names all required fields, or else the most."""
        head = list(islice(sheet.rows(), limits.HEADER_SEARCH_ROWS + _SAMPLES))
        texts = [[shown(cell) for cell in row] for row in head]
        candidates = [index for index, row in enumerate(texts) if any(row)]
        if not candidates:
            return None

        dated = [index for index in candidates if any(map(holds_date, head[index]))]

        def merit(index: int) -> tuple[int, int]:
            fields = set(self._assign(self._labels(texts, index)[0]).values()) - {""}
            if all(fields.intersection(group) for group in self._required):
                return limits.COLUMNS, 0
            if index in dated:  # a row of values, whatever words it holds
                return -1, 0
            words = sum(text[:1].isalpha() for text in texts[index])
            return len(fields) if len(fields) > 1 else 0, words

        first = max(candidates, key=merit)
        filled = [sum(map(bool, row)) for row in texts]
        rows_of_values = [index for index in dated if filled[index] > 2]
        is_header = merit(first) >= (2, 0) or (
            merit(first) >= (0, 2) and first < min(rows_of_values, default=first + 1)
        )
        if is_header or not rows_of_values:
            labels, last = self._labels(texts, first)
        else:
            first = rows_of_values[0]
            labels, last = [""] * max(map(len, texts)), first - 1
        columns = self._columns(labels, texts[last + 1 :])
        title = " ".join(text for row in texts[:first] for text in row if text)
        header = head[last] if last >= first else ()
        layout = Layout(sheet, last + 1, header, columns, title, candidates[0] + 1)
        own = set(filter(None, labels)) <= self._schema.fields.keys() and all(labels)
        return replace(layout, is_own=own or layout.is_export)

    def _columns(self, labels: list[str], below: list[list[str]]) -> tuple[Column, ...]:
        fields = self._assign(labels)
        return tuple(
            Column(
                index,
                label,
                fields.get(index, ""),
                tuple(dict.fromkeys(row[index] for row in below if row[index:] and row[index]))[
                    :_SAMPLES
                ],
                titled=bool(labels[index]),
                chosen=bool(self._choice(label)),
                inferred=bool(fields.get(index))
                and not self._choice(label)
                and not self._is_plain_header(label, fields[index]),
            )
            for index, label in enumerate(_unique(labels))
        )

    def _is_plain_header(self, label: str, field: str) -> bool:
        claims = [
            self._plain_headers.get(each, []) for each in spellings(label.removesuffix(" (2)"))
        ]
        return any(claimed == field for each in claims for _, claimed in each)

    def _choice(self, label: str) -> str:
        return self._chosen.get(key(label) or label, "")

    def _claims(self, label: str) -> list[tuple[int, str]]:
        known = (self._headers.get(spelling) for spelling in spellings(label[:100]))
        return next(filter(None, known), [])

    def _labels(self, texts: list[list[str]], index: int) -> tuple[list[str], int]:
        """The labels of a header that starts in this row, and the row in which it ends."""
        labels = texts[index]
        if sum(map(bool, labels)) < 2:
            return labels, index
        if self._continues(texts, index):
            index += 1
            labels = self._under_groups(labels, texts[index])
        units = texts[index + 1] if index + 1 < len(texts) else []
        numbers = [text for text in units if text]
        if len(numbers) > 2 and numbers == [*map(str, range(1, len(numbers) + 1))]:
            return labels, index + 1  # a printed form numbers its columns
        if any(units) and all(set(header_words(unit)) <= QUALIFIERS for unit in units):
            pairs = zip_longest(labels, units, fillvalue="")
            return [f"{label} {unit}".strip() for label, unit in pairs], index + 1
        return labels, index

    def _continues(self, texts: list[list[str]], index: int) -> bool:
        """Whether the next row holds column names, and this one the names of their groups."""
        row = (texts[index + 1 :] or [[]])[0]
        lower = [text for text in row if text]
        has_digits = any(char.isdigit() for text in lower for char in text)
        if has_digits or all(set(header_words(text)) <= QUALIFIERS for text in lower):
            return False
        if sum(map(self.is_header, lower)) >= 2:
            return True
        # A group's name stands once, above the first of its columns.
        pairs = zip_longest(texts[index], row, fillvalue="")
        under_gaps = sum(bool(below) and not above for above, below in pairs)
        return (
            under_gaps > 0
            and len(lower) > 1
            and (under_gaps > 1 or row[0] in ("", texts[index][0]))
        )

    def _under_groups(self, upper: list[str], lower: list[str]) -> list[str]:
        labels = []
        group = ""
        for above, below in zip_longest(upper, lower, fillvalue=""):
            group = above or group
            both = f"{group} {below}".strip()
            says_more = self._claims(both) or time_header(group).role in ("start", "end")
            # Beside a merged cell, `above` is empty or the same as `below`.
            is_part = below and below != above and (self._claims(both) or time_header(below).role)
            labels.append(both if is_part and says_more else below or above)
        return labels

    def _assign(self, labels: Sequence[str]) -> dict[int, str]:
        """Gives each field its best claimant. Equal claimants all get it, and are refused."""
        fields: dict[int, str] = {}
        taken: dict[str, int] = {}
        claims = []
        for index, label in enumerate(_unique(labels)):
            if choice := self._choice(label):
                fields[index] = "" if choice == IGNORE else choice
                if choice != JOINED_FIELD:
                    taken[choice] = -1
            elif labels[index]:
                claims += [(rank, index, field) for rank, field in self._claims(labels[index])]
        for rank, index, field in sorted(claims):
            if index not in fields and taken.setdefault(field, rank) == rank:
                fields[index] = field
        return fields


def _unique(labels: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    unique = []
    for index, label in enumerate(labels):
        name = " ".join(label.replace("\0", "").split())[:100] or f"Untitled {index + 1}"
        seen[key(name) or name] += 1
        count = seen[key(name) or name]
        unique.append(name if count == 1 else f"{name} ({count})")
    return unique
