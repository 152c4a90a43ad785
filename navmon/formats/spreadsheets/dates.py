"""Splits one cell into the day, the time of day and the zone that it holds."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from navmon.formats.spreadsheets.cells import Cell, key, plain, shown
from navmon.formats.spreadsheets.problems import BadCell, quoted

DAY_SECONDS = 86400
YEARS = range(1900, 2200)
CENTURY_PIVOT = 60  # a two-digit year from here on is 19xx
_SERIALS = (15_000, 100_000)  # 1941 to 2173

_MONTH_NAMES = (
    "january januar janvier janv enero ene",
    "february februar fevrier fevr febrero",
    "march marz mrz mars marzo",
    "april avril avr abril abr",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet juil julio",
    "august aout agosto ago",
    "september sept septembre septiembre",
    "october oktober okt octobre octubre",
    "november novembre noviembre",
    "december dezember dez decembre diciembre dic",
)
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in [names[:3], *names.split()]
}
_WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?,? ")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_THEN_CLOCK = r"(?:\.?(?:t|,? (?:at |- |@ )?|_)(?P<clock>.+)|(?P<zone>z)|\.?)"
_NUMERIC = re.compile(
    rf"(?P<first>\d\d?)(?P<mark>[./-]) ?(?P<second>\d\d?)(?P=mark) ?{_YEAR}{_THEN_CLOCK}"
)
_UNAMBIGUOUS = [
    re.compile(pattern + _THEN_CLOCK)
    for pattern in (
        r"(?P<year>\d{4})[./-](?P<month>\d\d?)[./-](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_DAY}\.?[ /-]?(?:of )?{_NAME},?[ /-]?{_YEAR}",
        rf"{_NAME}[ /-]{_DAY}(?:, ?|[ /-]){_YEAR}",
        rf"(?P<year>\d{{4}})[ /-]{_NAME}[ /-]{_DAY}",
    )
]
_COMPACT = re.compile(r"((?:19|20)\d{6})(\d{4}(?:\d\d)?z?)")
_CLOCK = re.compile(
    r"(?:(?P<hour>\d\d?)(?P<mark>[:.h])(?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?"
    r"|(?P<digits>\d{3,4}|\d{6})|(?P<whole>\d\d?)(?= ?[ap]\.?m))"
    r"(?: ?(?P<half>[ap])\.?m\b\.?| ?(?:h|hrs?|uhr)\b)?"
    r"(?P<zone> ?\(?(?:(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?|[a-z]{1,5})\)?)?"
)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?|0[.,]\d{3,}")


class Parts(NamedTuple):
    day: date | None = None
    seconds: int | None = None  # since midnight; 24:00 is 86400
    zone: str = ""  # as written, in lower case
    short_year: bool = False


# Given the text and its first two numbers, says whether the day comes first.
DayFirst = Callable[[str, int, int], bool]


def numeric_date(cell: Cell) -> tuple[int, int] | None:
    """The first two numbers of a date such as 03/04/2025."""
    match = _NUMERIC.fullmatch(_WEEKDAY.sub("", plain(cell))) if isinstance(cell, str) else None
    return (int(match["first"]), int(match["second"])) if match else None


def cell_seconds(cell: date | time | timedelta) -> int | None:
    """The length of a spreadsheet's time cell; None if it is a date after all."""
    if isinstance(cell, timedelta):
        return round(cell.total_seconds())
    if isinstance(cell, time):
        return round(cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6)
    if cell.year > 1900:
        return None
    # 24 hours and more show as a day in 1900, which Excel takes for a leap year.
    days = max(0, cell.toordinal() - date(1899, 12, 31).toordinal()) + (cell.month in range(3, 12))
    return days * DAY_SECONDS + (cell_seconds(cell.time()) or 0 if type(cell) is datetime else 0)


def read_parts(cell: Cell, epoch: date, day_first: DayFirst) -> Parts:
    if isinstance(cell, date | time | timedelta):
        parts = _typed(cell)
    elif isinstance(cell, float) and (0 <= cell < 1 or _SERIALS[0] <= cell < _SERIALS[1]):
        parts = _serial(cell, epoch)
    else:
        text = _WEEKDAY.sub("", plain(cell)).replace("−", "-")
        if not text:
            return Parts()
        parts = _text(text, epoch, day_first) if len(text) < 80 else None
    if parts is None:
        raise BadCell(
            f"{quoted(shown(cell))} is not a date or time; write it like 2025-03-01 14:30"
        )
    if parts.day is not None and parts.day.year not in YEARS:
        raise BadCell(f"{quoted(shown(cell))} is not between {YEARS[0]} and {YEARS[-1]}")
    return parts


def _typed(cell: date | time | timedelta) -> Parts | None:
    seconds = cell_seconds(cell)
    if seconds is not None:
        return Parts(None, seconds) if 0 <= seconds <= DAY_SECONDS else None
    if isinstance(cell, datetime):
        return Parts(cell.date(), cell_seconds(cell.time()), cell.strftime("%z"))
    return Parts(cell, 0) if isinstance(cell, date) else None


def _serial(serial: float, epoch: date) -> Parts:
    days, seconds = divmod(round(serial * DAY_SECONDS), DAY_SECONDS)
    if serial < 1:
        return Parts(None, days * DAY_SECONDS + seconds)
    return Parts(epoch + timedelta(days), seconds)


def _text(text: str, epoch: date, day_first: DayFirst) -> Parts | None:
    if _SERIAL.fullmatch(text):
        serial = float(text.replace(",", "."))
        return _serial(serial, epoch) if serial < 1 or serial >= _SERIALS[0] else None
    if compact := _COMPACT.fullmatch(text):
        text = f"{compact[1]}t{compact[2]}"
    if match := _NUMERIC.fullmatch(text):
        day, month = int(match["first"]), int(match["second"])
        if not day_first(text, day, month):
            day, month = month, day
    elif match := next(filter(None, (form.fullmatch(text) for form in _UNAMBIGUOUS)), None):
        name = match.groupdict().get("name")
        day, month = int(match["day"]), _MONTHS.get(key(name), 0) if name else int(match["month"])
    else:
        # Alone, six digits could as well be a date.
        return None if re.fullmatch(r"\d{6}z?", text) else _clock(text, iso=False)
    year = int(match["year"])
    if short_year := len(match["year"]) == 2:
        year += 1900 if year >= CENTURY_PIVOT else 2000
    try:
        found = date(year, month, day)
    except ValueError:
        raise BadCell(f"{quoted(text)} is not a day in the calendar") from None
    if not match["clock"]:
        return Parts(found, None, match["zone"] or "", short_year)
    clock = _clock(match["clock"], iso=text[match.start("clock") - 1] == "t")
    return clock and Parts(found, clock.seconds, clock.zone, short_year)


def _clock(text: str, *, iso: bool) -> Parts | None:
    if text == "0":
        return Parts(None, 0)
    match = _CLOCK.fullmatch(text)
    if match is None or re.fullmatch(r"0\.\d\d", text):  # 0.25 could be a quarter of a day
        return None
    if digits := match["digits"]:
        digits = digits.zfill(4)
        hour, minute, second = int(digits[:2]), int(digits[2:4]), int(digits[4:] or 0)
    else:
        hour = int(match["hour"] or match["whole"])
        minute, second = int(match["minute"] or 0), int(match["second"] or 0)
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    seconds = (hour * 60 + minute) * 60 + second
    if minute > 59 or second > 59 or seconds > DAY_SECONDS:
        return None
    zone = (match["zone"] or "").strip(" ()")
    if zone.startswith("-") and not iso and not match["second"]:
        raise BadCell(
            f"{quoted(text)} could be a span of time or an offset from UTC; "
            "put the end in a column of its own, or write the offset like 10:00:00-05:00"
        )
    return Parts(None, seconds, zone)
