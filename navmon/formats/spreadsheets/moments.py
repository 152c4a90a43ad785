"""Reads an instant from the one, two or three columns that hold it."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from navmon.formats.spreadsheets.cells import Cells, key, shown
from navmon.formats.spreadsheets.date_order import DateOrder
from navmon.formats.spreadsheets.dates import (
    CENTURY_PIVOT,
    YEARS,
    ChooseMonth,
    Parts,
    first_month,
    read_parts,
)
from navmon.formats.spreadsheets.headers import (
    LOCAL_WORDS,
    OFFSET_IN_TEXT,
    QUALIFIERS,
    UTC_WORDS,
    ZONE_IN_TEXT,
    ZONE_NAMES,
    header_words,
)
from navmon.formats.spreadsheets.languages import word_set
from navmon.formats.spreadsheets.layout import Layout
from navmon.formats.spreadsheets.problems import BadCell
from navmon.formats.spreadsheets.time_headers import time_header
from navmon.formats.spreadsheets.zones import to_utc, zone_names

_SHORT_YEARS = f"Two-digit years were read as 19{CENTURY_PIVOT} to 20{CENTURY_PIVOT - 1}"
_STAMP = re.compile(r"\d[:.h]\d\d(?::\d\d)? ?\(?[^\W\d_]+\)?")  # such as "printed 10:00 UTC"
_DOTTED_CLOCK = re.compile(r"([0-2]?\d)[.,]([0-5]\d)")
_ISO_LENGTH = len("2025-03-01T10:00:00Z")


class Moment:
    """One of a sheet's instants, such as `start` with `start_date` and `start_time`."""

    def __init__(
        self,
        field: str,
        layout: Layout,
        order: DateOrder,
        note: Callable[[str], None],
        choose_month: ChooseMonth = first_month,
        *,
        dotted_clocks: bool = False,
        as_is: bool = False,
    ) -> None:
        """With `dotted_clocks`, the number 0.15 is a quarter past midnight."""
        self._choose_month = choose_month
        self._dotted_clocks = dotted_clocks
        self.field = field
        mapped = layout.fields
        names = (f"{field}_date", field, f"{field}_time")
        self.columns = [mapped[name] for name in names if name in mapped]
        self._only = self.columns[0].index if len(self.columns) == 1 else None
        self._epoch = layout.sheet.epoch
        self._day_first = order.day_first
        self._note = note
        labels = " ".join(column.label for column in self.columns)
        self.header_zone = _zone_in(labels) or _zone_in_title(layout.title, as_is=as_is)
        if not self.header_zone and not as_is and _names_unknown_zone(labels):
            self.header_zone = "local"
        if not self.header_zone and not as_is:
            notes = [layout.sheet.name, *layout.footnotes.splitlines()]
            self.header_zone = next(filter(None, map(_zone_in_title, notes)), "")

    def exact(self, cells: Cells) -> datetime | None:
        """The fast path, for a time as navmon writes it."""
        if self._only is None:
            return None
        text = cells[self._only]
        if isinstance(text, str) and len(text) == _ISO_LENGTH and text[4::3] == "--T::Z":
            try:
                instant = datetime.fromisoformat(text)
            except ValueError:
                return None
            if instant.year in YEARS:
                return instant
        return None

    def parts(self, cells: Cells) -> Parts:
        if self._only is not None:
            return self._read(cells, 0)
        found = [self._read(cells, position) for position in range(len(self.columns))]
        days = {parts.day for parts in found if parts.day}
        zones = {parts.zone for parts in found if parts.zone}
        # Beside a column of times, a date's midnight says nothing.
        clocks = {
            parts.seconds
            for position, parts in enumerate(found, 1)
            if parts.seconds or (parts.seconds == 0 and (not parts.day or position == len(found)))
        }
        if max(len(days), len(clocks), len(zones)) > 1:
            raise self.error(f"the columns of the {self.field} contradict each other")
        if days and not clocks:
            raise self.error(f"the {self.field} has a date but no time")
        return Parts(min(days, default=None), next(iter(clocks), None), min(zones, default=""))

    def instant(self, day: date, parts: Parts, zone: tzinfo | None) -> datetime:
        wall = datetime.combine(day, time()) + timedelta(seconds=parts.seconds or 0)
        try:
            return to_utc(wall, parts.zone or self.header_zone, zone)
        except BadCell as error:
            error.field = self.columns[-1].field
            raise

    def zone_used(self, parts: Parts, zone: tzinfo | None) -> str:
        """The zone that was supplied for a time which names none itself."""
        if parts.zone:
            return ""
        if self.header_zone in ("", "local"):
            return str(zone or UTC)
        return self.header_zone if "/" in self.header_zone else self.header_zone.upper()

    def error(self, cause: str) -> BadCell:
        return BadCell(cause, field=self.columns[-1].field)

    def _read(self, cells: Cells, position: int) -> Parts:
        column = self.columns[position]
        cell = cells[column.index]
        if self._dotted_clocks:
            text = (
                f"{cell:.2f}" if isinstance(cell, float) and round(cell, 2) == cell else shown(cell)
            )
            if clock := _DOTTED_CLOCK.fullmatch(text):
                cell = f"{clock[1]}:{clock[2]}"
        try:
            parts = read_parts(cell, self._epoch, self._day_first, self._choose_month)
        except BadCell as error:
            error.field = column.field
            raise
        if parts.short_year:
            self._note(_SHORT_YEARS)
        return parts


def _zone_in(text: str) -> str:
    """What a header or a title says of the zone."""
    if named := ZONE_IN_TEXT.search(text):
        return zone_names().get(named[0].lower(), "local")
    spelt = f" {key(text)} {' '.join(header_words(text))} "
    # A column headed CET holds its summer time too.
    if any(f" {word} " in spelt for word in LOCAL_WORDS | ZONE_NAMES):
        return "local"
    if offset := OFFSET_IN_TEXT.search(text):
        return offset[0].lower()
    return "utc" if any(f" {word} " in spelt for word in UTC_WORDS) else ""


def _names_unknown_zone(label: str) -> bool:
    """A few capitals in brackets, as in "Start (AEST)", that are no format or unit."""
    words = re.findall(r"\(([^\W\d_]{2,4})\)", label)
    return any(
        word.isupper() and not time_header(word).role and key(word) not in QUALIFIERS
        for word in words
    )


def _zone_in_title(title: str, *, as_is: bool = False) -> str:
    """Words such as "local" and "west" count only in brackets, or in a text about times."""
    spelt = f" {key(title)} "
    of_times = {"local time", "ortszeit", "heure", "heures"} | word_set("zones", "times")
    if not any(f" {word} " in spelt for word in of_times):
        clear = [] if as_is else _clear_zone_words(_STAMP.sub("", title))
        title = " ".join([*re.findall(r"\((\S+)\)", title), *clear])
    return _zone_in(re.sub(r"\b(west|wet|z|est|ist)\b", "", title, flags=re.IGNORECASE))


def _clear_zone_words(title: str) -> list[str]:
    """The words of a title that can only be about its zone."""
    spelt = f" {key(title)} "
    long = [word for word in UTC_WORDS | LOCAL_WORDS if len(word) > 7 and f" {word} " in spelt]
    short = re.findall(
        r"\b(?:UTC|GMT|CES?T|MES?Z|EES?T|BST|MSK)\b(?: ?[+-]\d\d?(?::\d\d)?\b)?|\bTU$", title
    )
    return [*long, *short, *ZONE_IN_TEXT.findall(title)]
