"""Finds a sheet's header row and maps its columns to fields."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest

from navmon.formats.spreadsheets import limits
from navmon.formats.spreadsheets.cells import Cells, Sheet, key, shown
from navmon.formats.spreadsheets.headers import QUALIFIERS, TableSchema, header_words, spellings
from navmon.formats.spreadsheets.options import IGNORE
from navmon.formats.spreadsheets.problems import Unreadable, quoted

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


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    header_row: int  # the header's last row, from 1
    header: Cells
    columns: tuple[Column, ...]
    title: str  # all text above the header
    title_row: int  # where that begins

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


class Mapper:
    def __init__(self, schema: TableSchema, chosen: Mapping[str, str]) -> None:
        self._headers = schema.headers()
        self._required = schema.required
        self._chosen = {key(label) or label: field for label, field in chosen.items()}
        for field in chosen.values():
            if field != IGNORE and field not in schema.fields:
                raise Unreadable.because(
                    f"{quoted(field)} is not a field; use {', '.join(schema.fields)} or {IGNORE}",
                    option="columns",
                )

    def is_header(self, label: str) -> bool:
        return len(label) < 100 and bool(self._choice(label) or self._claims(label))

    def find_layout(self, sheet: Sheet) -> Layout | None:
        """The header is the first row that names all required fields, or else the most."""
        head = list(islice(sheet.rows(), limits.HEADER_SEARCH_ROWS + _SAMPLES))
        texts = [[shown(cell) for cell in row] for row in head]
        candidates = [index for index, row in enumerate(texts) if any(row)]
        if not candidates:
            return None

        def merit(index: int) -> tuple[int, int]:
            fields = set(self._assign(self._labels(texts, index)[0]).values()) - {""}
            if all(fields.intersection(group) for group in self._required):
                return limits.COLUMNS, 0
            words = sum(text[:1].isalpha() for text in texts[index])
            return len(fields) if len(fields) > 1 else 0, words

        first = max(candidates, key=merit)
        labels, last = self._labels(texts, first)
        fields = self._assign(labels)
        below = texts[last + 1 :]
        columns = tuple(
            Column(
                index,
                label,
                fields.get(index, ""),
                tuple(row[index] for row in below if row[index:] and row[index])[:_SAMPLES],
                titled=bool(labels[index]),
                chosen=bool(self._choice(label)),
            )
            for index, label in enumerate(_unique(labels))
        )
        title = " ".join(text for row in texts[:first] for text in row if text)
        return Layout(sheet, last + 1, head[last], columns, title, candidates[0] + 1)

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
        if any(units) and all(set(header_words(unit)) <= QUALIFIERS for unit in units):
            pairs = zip_longest(labels, units, fillvalue="")
            return [f"{label} {unit}".strip() for label, unit in pairs], index + 1
        return labels, index

    def _continues(self, texts: list[list[str]], index: int) -> bool:
        """Whether the next row holds column names, and this one the names of their groups."""
        lower = [text for text in (texts[index + 1 :] or [[]])[0] if text]
        return (
            sum(map(self.is_header, lower)) >= 2
            and not any(char.isdigit() for text in lower for char in text)
            and not all(set(header_words(text)) <= QUALIFIERS for text in lower)
        )

    def _under_groups(self, upper: list[str], lower: list[str]) -> list[str]:
        labels = []
        group = ""
        for above, below in zip_longest(upper, lower, fillvalue=""):
            group = above or group
            both = f"{group} {below}".strip()
            labels.append(both if below and self._claims(both) else below or above)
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
