"""CSV and TSV files."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

from navmon.formats.spreadsheets import limits
from navmon.formats.spreadsheets.cells import Cells, Sheet, check_size
from navmon.formats.spreadsheets.encoding import find_encoding
from navmon.formats.spreadsheets.problems import Notes, Problem, Unreadable

_SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'"?sep=([,;\t|])"?[,;\t]*[\r\n]', re.IGNORECASE)
_HEAD_CHARACTERS = 64 * 1024


def open_delimited(
    path: Path, encoding: str, notes: Notes, is_header: Callable[[str], bool]
) -> Sheet:
    encoding = find_encoding(path, encoding, notes)
    with path.open(encoding=encoding, newline="") as file:
        head = file.read(_HEAD_CHARACTERS)
        height = _count_lines(head) + sum(
            map(_count_lines, iter(lambda: file.read(limits.MEGABYTE), ""))
        )
    check_size("", height, 1)
    if head.lstrip().startswith(("<", "%PDF", "{")):
        raise Unreadable.because(
            "this is a web page, XML, JSON or PDF, not a table; "
            "open it in a spreadsheet program and save it as xlsx or CSV"
        )
    declared = _DECLARED_SEPARATOR.match(head)
    separator = declared[1] if declared else _likeliest_separator(head, is_header)

    def rows() -> Iterator[Cells]:
        with path.open(encoding=encoding, newline="") as file:
            yield from _records(file, separator)

    return Sheet("", rows, height, delimited=True)


def _count_lines(text: str) -> int:
    return max(text.count("\n"), text.count("\r"))


def _likeliest_separator(head: str, is_header: Callable[[str], bool]) -> str:
    """The one that yields the most known headers; failing that, the most even rows."""

    def merit(separator: str) -> tuple[int, int]:
        reader = csv.reader(io.StringIO(head, newline=""), delimiter=separator)
        split = [row for row in islice(reader, limits.HEADER_SEARCH_ROWS) if len(row) > 1]
        widths = [len(row) for row in split]
        known = (sum(map(is_header, row[: limits.COLUMNS])) for row in split)
        return max(known, default=0), max(map(widths.count, widths), default=0)

    return max(_SEPARATORS, key=merit)


def _records(lines: Iterable[str], separator: str) -> Iterator[Cells]:
    # Strict, since a stray quotation mark would otherwise swallow the rows after it.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, record in enumerate(reader, 1):
            if len(record) > limits.COLUMNS:
                raise Unreadable(
                    [Problem(f"there are more than {limits.COLUMNS:,} columns", number)]
                )
            yield record
    except csv.Error as error:
        cause = (
            "a quotation mark is not closed, or text follows the closing one"
            if "field limit" not in str(error)
            else "a cell is too long, or its quotation mark is not closed"
        )
        raise Unreadable([Problem(cause, number + 1)]) from None
