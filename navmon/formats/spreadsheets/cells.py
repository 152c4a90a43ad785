"""Sheets, rows and cells, as every file format gives them, and the text of a cell."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from functools import lru_cache

from navmon.formats.spreadsheets import limits
from navmon.formats.spreadsheets.problems import BadCell, Unreadable


@dataclass(frozen=True, slots=True)
class Broken:
    """A cell whose formula failed or was never calculated, as opposed to an empty one."""

    shown: str = "a formula that was never calculated"

    def __str__(self) -> str:
        return self.shown


Cell = str | float | bool | date | time | timedelta | Broken
Cells = Sequence[Cell]

EPOCH_1900 = date(1899, 12, 30)
EPOCH_1904 = date(1904, 1, 1)
_BARRED_LETTERS = str.maketrans("ıłøđ", "ilod")  # Unicode does not split these from their marks
_PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\0\x1a\u200b\ufeff"


@dataclass(frozen=True, slots=True)
class Sheet:
    """`rows` starts again from row 1 on each call, and leaves no row out."""

    name: str
    rows: Callable[[], Iterator[Cells]]
    height: int  # for progress only: a text file's count of lines is an upper bound
    hidden: bool = False
    delimited: bool = False
    epoch: date = EPOCH_1900  # day 0 of its serial numbers
    # The columns (from 0) whose text is struck through, by row (from 1).
    struck: Mapping[int, Collection[int]] = field(default_factory=dict)


def shown(cell: Cell) -> str:
    """The cell as a person sees it, without stray spaces."""
    if isinstance(cell, str):
        return cell.strip(_PADDING)
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def tidy(text: str) -> str:
    """One spelling for texts that look alike: composed accents and ordinary spaces."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u202f", " ")


def plain(cell: Cell) -> str:
    """Text for parsing: lower case, ordinary digits and letters, single spaces."""
    if isinstance(cell, Broken):
        raise BadCell(f"the cell holds {cell}, not a value")
    return " ".join(unicodedata.normalize("NFKC", shown(cell)).lower().split())


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """A header or keyword without letter case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_BARRED_LETTERS)
    bare = "".join(char for char in letters if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W_]+", bare))


def runway_name(text: str) -> str:
    """`RWY 9l` is 09L. Spreadsheets drop the zero of runway 09."""
    match = re.fullmatch(r"(?:rwy|runway)? ?([0-9]{1,2}) ?([lcr]?)", text, re.IGNORECASE)
    return match[1].zfill(2) + match[2].upper() if match else text


def check_size(name: str, height: int, width: int) -> None:
    if height > limits.ROWS:
        raise Unreadable.because(
            f"there are more than {limits.ROWS:,} rows; split them", sheet=name
        )
    if width > limits.COLUMNS or height * width > limits.SHEET_CELLS:
        raise Unreadable.because(
            f"the values span {height:,} rows and {width:,} columns, and the limit is "
            f"{limits.COLUMNS:,} columns and {limits.SHEET_CELLS:,} cells; delete stray cells",
            sheet=name,
        )


def unmerged(
    rows: Iterator[list[Cell]], merges: Mapping[int, Sequence[tuple[int, int]]]
) -> Iterator[Cells]:
    """Repeats a cell that is merged downwards in each row it spans.

    `merges` maps a first row to (column, last row) pairs, all counted from 0.
    """
    spanning: dict[int, tuple[int, Cell]] = {}
    for index, row in enumerate(rows):
        if spanning:
            spanning = {column: span for column, span in spanning.items() if span[0] >= index}
            for column, (_, value) in spanning.items():
                row.extend([""] * (column + 1 - len(row)))
                row[column] = value
        for column, last in merges.get(index, ()):
            if column < len(row):
                spanning[column] = (last, row[column])
        yield row
