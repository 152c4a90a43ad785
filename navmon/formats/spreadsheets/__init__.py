"""Reads facilities and events from the files that people keep. Free of Django."""

from navmon.formats.spreadsheets.events import EventReader, KnownFacility
from navmon.formats.spreadsheets.facilities import FacilityReader
from navmon.formats.spreadsheets.options import Options
from navmon.formats.spreadsheets.problems import Problem, Unreadable
from navmon.formats.spreadsheets.rows import Row
from navmon.formats.spreadsheets.table import TableReader

__all__ = [
    "EventReader",
    "FacilityReader",
    "KnownFacility",
    "Options",
    "Problem",
    "Row",
    "TableReader",
    "Unreadable",
]
