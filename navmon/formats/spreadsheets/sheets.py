"""Decides which of a workbook's sheets hold the table."""

from collections.abc import Callable, Sequence

from navmon.formats.spreadsheets.cells import Sheet, key
from navmon.formats.spreadsheets.headers import EVENTS, FACILITIES, TableSchema
from navmon.formats.spreadsheets.layout import Layout, Mapper
from navmon.formats.spreadsheets.problems import Notes, Unreadable, quoted
from navmon.formats.spreadsheets.time_shapes import holds_date


def choose_layouts(
    sheets: list[Sheet],
    mapper: Mapper,
    schema: TableSchema,
    chosen: Sequence[str],
    notes: Notes,
    refine: Callable[[Layout], Layout] = lambda layout: layout,
) -> list[Layout]:
    """The sheets that the user names, or else every visible one that resembles the table.

    A sheet that only half resembles it is kept too: its missing columns are then reported, where
    skipping it would lose its rows. `refine` maps further columns by their values.
    """
    names = {sheet.name.strip().casefold(): sheet for sheet in sheets}
    if chosen and any(sheet.name for sheet in sheets):
        for name in chosen:
            if name.strip().casefold() not in names:
                there = ", ".join(quoted(sheet.name) for sheet in sheets)
                cause = f"there is no sheet {quoted(name)}; the sheets are {there}"
                raise Unreadable.because(cause, option="sheets")
        wanted = {name.strip().casefold() for name in chosen}
        layouts = _layouts([sheet for name, sheet in names.items() if name in wanted], mapper)
    else:
        layouts = _layouts([sheet for sheet in sheets if not sheet.hidden], mapper)
        alike = [layout for layout in layouts if _resembles(layout, schema)]
        if not alike:
            alike = [layout for layout in layouts if _resembles(refine(layout), schema)]
        layouts = alike or sorted(layouts, key=lambda layout: -len(layout.columns))[:1]
    if not layouts:
        raise Unreadable.because("the file holds no table")
    read = [layout.sheet.name for layout in layouts]
    if skipped := [sheet.name for sheet in sheets if sheet.name not in read and sheet.height]:
        notes.add(f"Sheets read: {', '.join(read)}. Sheets skipped: {', '.join(skipped)}")
    return [refine(layout) for layout in layouts]


def _layouts(sheets: list[Sheet], mapper: Mapper) -> list[Layout]:
    return [layout for layout in map(mapper.find_layout, sheets) if layout]


def _required_found(layout: Layout | None, schema: TableSchema) -> int:
    fields = layout.fields if layout else {}
    return sum(any(field in fields for field in group) for group in schema.required)


def is_other_table(layout: Layout, schema: TableSchema) -> bool:
    """Whether it is a list of facilities where a log is wanted, or the reverse."""
    other = FACILITIES if schema is EVENTS else EVENTS
    if key(layout.sheet.name) == other.name:
        return True
    as_other = Mapper(other, {}).find_layout(layout.sheet)
    if as_other is None or _required_found(as_other, other) < len(other.required):
        return False
    return len(layout.fields) < len(as_other.fields)


def _resembles(layout: Layout, schema: TableSchema) -> bool:
    if is_other_table(layout, schema):
        return False
    dated = any(field in layout.fields for field in schema.required[-1])
    if dated:
        return len(layout.fields) >= 2
    # A sheet of the choices for a log's cells has its headers too, but no dates.
    samples = (text for column in layout.columns for text in column.samples)
    return _required_found(layout, schema) >= 2 and (
        schema is FACILITIES or any(map(holds_date, samples))
    )
