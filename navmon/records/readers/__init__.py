"""Reads facilities and events from the files that people keep. Free of Django."""

from navmon.records.readers.events import EventReader, KnownFacility
from navmon.records.readers.facilities import FacilityReader
from navmon.records.readers.options import Options
from navmon.records.readers.problems import Problem, Unreadable
from navmon.records.readers.table import Row, TableReader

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
