"""Formats numbers as text, in the same way for pages, messages and reports."""

import math

NONE = "–"


def hours(value: float | None, digits: int = 0) -> str:
    """Hours, rounded down, so that 3999.6 h does not appear to meet a level of 4,000 h."""
    if value is None:
        return NONE
    return f"{math.floor(round(value * 10**digits, 6)) / 10**digits:,.{digits}f} h"


def duration(value: float | None) -> str:
    """A length of time, given in hours."""
    if value is None:
        return NONE
    whole_hours, minutes = divmod(round(value * 60), 60)
    if whole_hours >= 100:
        return f"{whole_hours:,} h"
    if not whole_hours:
        return f"{minutes} min" if minutes or not value else f"{round(value * 3600)} s"
    return f"{whole_hours} h {minutes} min" if minutes else f"{whole_hours} h"


def percent(value: float | None, digits: int = 1) -> str:
    return NONE if value is None else f"{value:.{digits}%}"


def risk(value: float | None) -> str:
    if not value:
        return NONE if value is None else "0"
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def count(number: int, noun: str, plural: str = "") -> str:
    """Such as `1 outage` or `1,200 outages`."""
    word = noun if number == 1 else plural or f"{noun}s"
    return f"{number:,} {word}"


def words(name: str) -> str:
    """`below_target` as `Below target`."""
    spaced = name.replace("_", " ")
    return spaced[:1].upper() + spaced[1:]
