"""One pass over a sheet that collects what each column holds."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import islice

from navmon.formats.spreadsheets.cells import Cell, Cells, key, shown
from navmon.formats.spreadsheets.languages import word_set
from navmon.formats.spreadsheets.layout import Column, Layout
from navmon.formats.spreadsheets.time_shapes import is_bare_number, time_shape

MOST = 0.6  # the share of a column's values that decides what it holds
DISTINCT_VALUES = 200  # how many of a column's values are kept
SAMPLE_ROWS = 300
_FOOTNOTES = 200
_DAY_SHAPES = ("instant", "date")


@cache
def _placeholders() -> frozenset[str]:
    return word_set("cells", "unknown", "ongoing", "nothing_to_report", "total", "ditto")


def is_placeholder(cell: Cell) -> bool:
    """A dash, "n/a", "ongoing" and the like, which can stand in a column of any sort."""
    text = shown(cell)
    return key(text) in _placeholders() or bool(re.fullmatch(r"[-–—?\"〃.]*", text))


@dataclass
class Profile:
    """A column's first distinct values, counted over the whole sheet."""

    counts: Counter[Cell] = field(default_factory=Counter)
    has_more: bool = False  # distinct values beyond those in `counts`
    filled: int = 0
    rows: int = 0  # of the sheet
    hashes: set[int] | None = field(default_factory=set)  # None once a value has repeated

    def add(self, cell: Cell) -> None:
        self.filled += 1
        if cell in self.counts or len(self.counts) < DISTINCT_VALUES:
            self.counts[cell] += 1
        else:
            self.has_more = True
        if self.hashes is not None:
            if hash(cell) in self.hashes and not is_placeholder(cell):
                self.hashes = None
            else:
                self.hashes.add(hash(cell))

    @property
    def is_unique(self) -> bool:
        return self.hashes is not None

    @cached_property
    def values(self) -> dict[Cell, int]:
        """As `counts`, without placeholders."""
        return {cell: count for cell, count in self.counts.items() if not is_placeholder(cell)}

    def share(self, test: Callable[[Cell], object]) -> float:
        passing = sum(count for cell, count in self.values.items() if test(cell))
        return passing / max(1, sum(self.values.values()))

    @cached_property
    def shape(self) -> str:
        """What `time_shape` says of most values. Dates with one time among them are instants."""
        shapes: Counter[str] = Counter()
        for cell, count in self.values.items():
            shapes[time_shape(cell)] += count
        if shapes.pop("", 0) > shapes.total():
            return ""
        commonest = max(shapes, key=shapes.__getitem__, default="")
        return "instant" if commonest in _DAY_SHAPES and shapes["instant"] else commonest

    @property
    def has_day(self) -> bool:
        return self.shape in _DAY_SHAPES

    @property
    def has_clock(self) -> bool:
        return self.shape in ("instant", "clock", "span")

    @cached_property
    def is_numeric(self) -> bool:
        return self.share(is_bare_number) >= MOST


@dataclass
class Survey:
    rows: int
    profiles: list[Profile]
    sample: list[Cells]  # the first rows, as wide as the header
    lone_texts: list[str]  # of rows with only one cell, such as headings and footnotes

    def __getitem__(self, column: Column) -> Profile:
        return self.profiles[column.index]


def take_survey(layout: Layout) -> Survey:
    width = len(layout.columns)
    found = Survey(0, [Profile() for _ in range(width)], [], [])
    header = list(layout.header)
    for cells in islice(layout.sheet.rows(), layout.header_row, None):
        filled = [pair for pair in zip(found.profiles, cells, strict=False) if pair[1] != ""]
        if len(filled) == 1 and len(found.lone_texts) < _FOOTNOTES:
            found.lone_texts.append(shown(filled[0][1]))
        if len(filled) < 2 or cells == header:
            continue
        found.rows += 1
        for profile, cell in filled:
            profile.add(cell)
        if found.rows <= SAMPLE_ROWS:
            found.sample.append([*cells[:width], *[""] * (width - len(cells))])
    for profile in found.profiles:
        profile.rows = found.rows
    return found
