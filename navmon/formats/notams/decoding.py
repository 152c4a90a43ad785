"""Decodes the bytes of a NOTAM file to text."""

from pathlib import Path
from tempfile import TemporaryDirectory

from navmon.formats.notams.message import NotUnderstood
from navmon.formats.spreadsheets.encoding import find_encoding
from navmon.formats.spreadsheets.problems import Notes, Unreadable


def decode(content: bytes) -> str:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "notams"
        path.write_bytes(content)
        try:
            encoding = find_encoding(path, "", Notes())
        except Unreadable:
            encoding = "utf-8-sig"  # NOTAMs are ASCII, so an unclear code page spoils only prose
    text = content.decode(encoding, errors="replace")
    if "\0" in text or text.startswith(("%PDF", "{\\rtf")):
        raise NotUnderstood("This is not a plain text file. Copy its NOTAMs and paste them.")
    return text
