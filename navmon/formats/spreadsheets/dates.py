"""Splits one cell into the day, the time of day and the zone that it holds."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from navmon.formats.spreadsheets.calendar_words import calendar, english_months
from navmon.formats.spreadsheets.cells import Cell, key, plain, shown
from navmon.formats.spreadsheets.problems import BadCell, quoted
from navmon.formats.spreadsheets.worded_dates import in_standard_form

DAY_SECONDS = 86400
YEARS = range(1900, 2200)
CENTURY_PIVOT = 60  # a two-digit year from here on is 19xx
_SERIALS = (15_000, 100_000)  # 1941 to 2173

_WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?,? ")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAME = r"(?P<name>[^\W\d_]{1,14})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_THEN_CLOCK = r"(?:\.?(?:t|,? (?:at |- |@ )?|_)(?P<clock>.+)|(?P<zone>z)|\.?)"
_NUMERIC = re.compile(
    rf"(?P<first>\d\d?)(?P<mark>[./-]) ?(?P<second>\d\d?)(?P=mark) ?{_YEAR}{_THEN_CLOCK}"
)
_UNAMBIGUOUS = [
    re.compile(pattern + _THEN_CLOCK)
    for pattern in (
        r"(?P<year>\d{4})[./-] ?(?P<month>\d\d?)[./-] ?(?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_DAY}\.?[ /-]?(?:of )?{_NAME},?[ /-]?{_YEAR}",
        rf"{_NAME}[ /-]{_DAY}(?:, ?|[ /-]){_YEAR}",
        rf"(?P<year>\d{{4}})[ /-]{_NAME}[ /-]{_DAY}",
    )
]
_COMPACT = re.compile(r"((?:19|20)\d{6})(\d{4}(?:\d\d)?z?)")
_NOTAM_TIME = re.compile(r"(\d\d)(\d{4})(\d{4}z?)")
_CLOCK = re.compile(
    r"(?:(?P<hour>\d\d?)(?:[:.hu]| h )(?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?"
    r"|(?P<digits>\d{3,4}|\d{6})|(?P<whole>\d\d?)(?= ?(?:[ap]\.? ?m|h\b|uhr\b|uur\b)))"
    r"(?: ?(?P<half>[ap])\.? ?m\b\.?| ?(?:h|hrs?|uhr|uur)\b\.?)?"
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
# Given the text, a month's name and its number in each language that has it, gives the month.
ChooseMonth = Callable[[str, str, Mapping[str, int]], int]


def numeric_date(cell: Cell) -> tuple[int, int] | None:
    """The first two numbers of a date such as 03/04/2025."""
    if not isinstance(cell, str):
        return None
    text = _WEEKDAY.sub("", plain(cell))
    match = _NUMERIC.fullmatch(text) or _NUMERIC.fullmatch(in_standard_form(text))
    return (int(match["first"]), int(match["second"])) if match else None


def first_month(text: str, name: str, numbers: Mapping[str, int]) -> int:
    """A `ChooseMonth` for callers that only ask whether a cell is a date."""
    return next(iter(numbers.values()))


def first_day_of(cell: Cell) -> date | None:
    """For a year alone, or a month and its year, such as `2015`, `06/2015` or `June 2015`."""
    words = key(shown(cell)).split() if isinstance(cell, str | float) else []
    years = [word for word in words if re.fullmatch(r"(?:19|20)\d\d", word)]
    if len(years) != 1 or len(words) > 4 or "?" in shown(cell):
        return None
    others = [word for word in words if word != years[0]]
    names = [word for word in others if word.isdecimal() or word not in calendar().small_words]
    if len(names) > 1:
        return None
    name = names[0] if names else "1"
    months = {int(name)} if name.isdecimal() else set(calendar().months.get(name, {}).values())
    month = english_months().get(name) or min(months, default=0)  # the earlier of two, if in doubt
    return date(int(years[0]), month, 1) if 1 <= month <= 12 else None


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


def read_parts(
    cell: Cell, epoch: date, day_first: DayFirst, choose_month: ChooseMonth = first_month
) -> Parts:
    if isinstance(cell, date | time | timedelta):
        parts = _typed(cell)
    elif isinstance(cell, float) and (0 <= cell < 1 or _SERIALS[0] <= cell < _SERIALS[1]):
        parts = _serial(cell, epoch)
    else:
        text = _WEEKDAY.sub("", plain(cell)).replace("−", "-")
        if not text:
            return Parts()
        parts = _text(text, epoch, day_first, choose_month) if len(text) < 80 else None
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


def _text(text: str, epoch: date, day_first: DayFirst, choose_month: ChooseMonth) -> Parts | None:
    if _SERIAL.fullmatch(text):
        serial = float(text.replace(",", "."))
        return _serial(serial, epoch) if serial < 1 or serial >= _SERIALS[0] else None
    if compact := _COMPACT.fullmatch(text):
        text = f"{compact[1]}t{compact[2]}"
    elif notam := _NOTAM_TIME.fullmatch(text):
        text = f"{_full_year(notam[1])}{notam[2]}t{notam[3]}"
    # Alone, six digits could as well be a date, and 0.25 could be a quarter of a day.
    if re.fullmatch(r"\d{6}z?|0\.\d\d", text):
        return None
    found = _date(text, day_first, choose_month) or _clock(text, iso=False)
    if found is None and (standard := in_standard_form(text)) != text:
        return _date(standard, day_first, choose_month) or _clock(standard, iso=False)
    return found


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= CENTURY_PIVOT else 2000)


def _date(text: str, day_first: DayFirst, choose_month: ChooseMonth) -> Parts | None:
    if match := _NUMERIC.fullmatch(text):
        day, month = int(match["first"]), int(match["second"])
        if not day_first(text, day, month):
            day, month = month, day
    elif match := next(filter(None, (form.fullmatch(text) for form in _UNAMBIGUOUS)), None):
        name = match.groupdict().get("name")
        day = int(match["day"])
        month = _month_named(text, key(name), choose_month) if name else int(match["month"])
        if name and not month:
            return None
    else:
        return None
    try:
        found = date(_full_year(match["year"]), month, day)
    except ValueError:
        raise BadCell(f"{quoted(text)} is not a day in the calendar") from None
    short_year = len(match["year"]) == 2
    if not match["clock"]:
        return Parts(found, None, match["zone"] or "", short_year)
    clock = _clock(match["clock"], iso=text[match.start("clock") - 1] == "t")
    return clock and Parts(found, clock.seconds, clock.zone, short_year)


def _month_named(text: str, name: str, choose_month: ChooseMonth) -> int:
    if name in english_months():
        return english_months()[name]
    numbers = calendar().months.get(name)
    return choose_month(text, name, numbers) if numbers else 0


def _clock(text: str, *, iso: bool) -> Parts | None:
    if text == "0":
        return Parts(None, 0)
    match = _CLOCK.fullmatch(text)
    if match is None:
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
