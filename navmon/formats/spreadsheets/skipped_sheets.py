"""Asks about a sheet that was skipped although it holds times."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from navmon.formats.spreadsheets.cells import Cells, Sheet, shown
from navmon.formats.spreadsheets.headers import EVENTS
from navmon.formats.spreadsheets.layout import Layout, Mapper
from navmon.formats.spreadsheets.problems import Problem, quoted
from navmon.formats.spreadsheets.rows import labelled
from navmon.formats.spreadsheets.sheets import is_other_table
from navmon.formats.spreadsheets.time_shapes import holds_date

_ROWS_SEARCHED = 500


def about_skipped_sheets(
    sheets: Sequence[Sheet],
    read: Sequence[Layout],
    mapper: Mapper,
    is_log: Callable[[Layout], bool],
) -> Iterator[Problem]:
    """`is_log` says whether a sheet could be read as events, and so whether to propose that."""
    names = [layout.sheet.name for layout in read]
    asked: list[tuple[Layout, int, Cells]] = []
    for sheet in sheets:
        layout = None if sheet.name in names else mapper.find_layout(sheet)
        if layout is None or is_other_table(layout, EVENTS):
            continue
        if layout.is_own and all(each.is_own for each in read):
            continue
        rows = enumerate(islice(sheet.rows(), _ROWS_SEARCHED), 1)
        if dated := next((row for row in rows if _may_be_an_event(row[1])), None):
            asked.append((layout, *dated))
    proposal = {"sheets": [*names, *(each.sheet.name for each, *_ in asked if is_log(each))]}
    for layout, number, cells in asked:
        name = layout.sheet.name
        cause = f"this {'hidden ' * layout.sheet.hidden}sheet holds times; name the sheets to read"
        question = f"Does the sheet {quoted(name)} hold events too?"
        yield Problem(
            cause, number, "", name, "sheets", question, proposal, labelled(cells, layout)
        )


def _may_be_an_event(cells: Cells) -> bool:
    """A date beside two other cells, or two dates. "Printed on" and its date is neither."""
    dates = sum(map(holds_date, cells))
    return dates > 1 or (dates == 1 and sum(bool(shown(cell)) for cell in cells) > 2)
