"""Opens a file by what it holds, whatever its name says."""

from collections.abc import Callable
from copy import copy
from pathlib import Path
from zipfile import ZipFile

from navmon.formats.spreadsheets import limits
from navmon.formats.spreadsheets.cells import Sheet, check_size
from navmon.formats.spreadsheets.delimited import open_delimited
from navmon.formats.spreadsheets.encoding import declared_encoding, find_encoding
from navmon.formats.spreadsheets.markup import holds_table, open_markup
from navmon.formats.spreadsheets.problems import Notes, Unreadable

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_BEFORE_TEXT = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"  # byte-order marks and white space


def check_file_size(size: int) -> None:
    if size == 0:
        raise Unreadable.because("the file is empty")
    if size > limits.FILE_BYTES:
        raise Unreadable.because(
            f"the file is larger than {limits.FILE_BYTES // limits.MEGABYTE} MB; split it"
        )


def open_sheets(
    path: Path, encoding: str, notes: Notes, is_header: Callable[[str], bool]
) -> list[Sheet]:
    try:
        check_file_size(path.stat().st_size)
        with path.open("rb") as file:
            signature = file.read(4)
    except OSError as error:
        raise Unreadable.because(f"the file cannot be opened: {error.strerror}") from None
    if signature not in (_ZIP, _COMPOUND_FILE):
        if text := _markup_in(path, encoding, notes):
            return open_markup(text)
        return [open_delimited(path, encoding, notes, is_header)]
    try:
        sheets = _open_workbook(path, signature)
    except (Unreadable, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage surfaces as any error, even as a panic in calamine
        raise Unreadable.because(
            "the workbook is damaged or has a password; open it and save a plain copy"
        ) from error
    check_size("", sum(sheet.height for sheet in sheets), 1)
    return sheets


def _markup_in(path: Path, encoding: str, notes: Notes) -> str:
    """The file's text if it is HTML or XML with a table, and otherwise nothing."""
    with path.open("rb") as file:
        head = file.read(4096)
    if not head.lstrip(_BEFORE_TEXT).startswith(b"<"):
        return ""
    text = path.read_text(encoding=find_encoding(path, encoding or declared_encoding(head), notes))
    return text if holds_table(text) else ""


def _open_workbook(path: Path, signature: bytes) -> list[Sheet]:
    # Imported on demand, to keep the spreadsheet libraries out of every command's start-up.
    from navmon.formats.spreadsheets import ods, xls, xlsx

    if signature == _COMPOUND_FILE:
        return xls.open_xls(path)
    with ZipFile(path) as archive:
        _check_unpacked_size(archive)
        if "xl/workbook.xml" in archive.namelist():
            return xlsx.open_xlsx(path, archive)
        if "content.xml" in archive.namelist():
            return ods.open_ods(archive)
    raise Unreadable.because(
        "this archive is not an xlsx or ods workbook; save it as one, or as CSV"
    )


def _check_unpacked_size(archive: ZipFile) -> None:
    """Checks the declared size, and then the real one, since calamine ignores the first."""
    refusal = Unreadable.because(
        f"the workbook unpacks to more than {limits.UNPACKED_BYTES // limits.MEGABYTE} MB; "
        "split it, or save it as CSV"
    )
    room = limits.UNPACKED_BYTES
    if sum(member.file_size for member in archive.infolist()) > room:
        raise refusal
    for member in map(copy, archive.infolist()):
        member.file_size = 2 * limits.UNPACKED_BYTES
        with archive.open(member) as part:
            while chunk := part.read(limits.MEGABYTE):
                room -= len(chunk)
                if room < 0:
                    raise refusal
