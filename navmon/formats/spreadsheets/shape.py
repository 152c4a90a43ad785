"""A digest of a file's headers, which is the same for the next file that is kept the same way."""

from hashlib import sha256
from pathlib import Path

from navmon.formats.spreadsheets.cells import Sheet, key
from navmon.formats.spreadsheets.headers import TableSchema
from navmon.formats.spreadsheets.layout import Mapper
from navmon.formats.spreadsheets.problems import Notes
from navmon.formats.spreadsheets.sheets import choose_layouts
from navmon.formats.spreadsheets.sources import open_sheets


def shape_of(sheets: list[Sheet], schema: TableSchema) -> str:
    """It depends on no answer of the user's. Files without headers have no shape."""
    layouts = choose_layouts(sheets, Mapper(schema, {}), schema, (), Notes())
    headers = {
        "|".join(key(each.label) for each in layout.columns if each.titled) for layout in layouts
    }
    return sha256("\n".join(sorted(headers)).encode()).hexdigest() if any(headers) else ""


def shape_of_file(path: Path, schema: TableSchema) -> str:
    return shape_of(open_sheets(path, "", Notes(), Mapper(schema, {}).is_header), schema)
