"""Formats numbers as text, in the same way for pages, messages and reports.

No figure is rounded in its own favour. What is better when higher, such as an MTBO, is rounded
down. What is better when lower, such as a risk or a downtime, is rounded up.
"""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

NONE = "–"


def round_down(value: float, digits: int = 0) -> float:
    # The inner rounding removes floating-point error, so that 0.29 does not become 0.28.
    return math.floor(round(value * 10**digits, 6)) / 10**digits


def round_up(value: float, digits: int = 0) -> float:
    return math.ceil(round(value * 10**digits, 6)) / 10**digits


def hours(value: float | None, digits: int = 0) -> str:
    """Hours, rounded down, so that 3999.6 h does not appear to meet a level of 4,000 h."""
    return NONE if value is None else f"{round_down(value, digits):,.{digits}f} h"


def hours_needed(value: float | None) -> str:
    """Hours that must be reached, such as a level, rounded up."""
    return NONE if value is None else f"{round_up(value):,.0f} h"


def duration(value: float | None) -> str:
    """A length of time, given in hours. It is rounded up to the second, or from 100 h to the hour.

    The log is kept to the second, so the length of a short event or test period is exact.
    """
    if value is None:
        return NONE
    if value >= 100:
        return hours_needed(value)
    minutes, seconds = divmod(int(round_up(value * 3600)), 60)
    parts = zip((*divmod(minutes, 60), seconds), ("h", "min", "s"), strict=True)
    return " ".join(f"{number} {unit}" for number, unit in parts if number) or "0 min"


def _percent(value: float, digits: int, rounding: str) -> str:
    without_float_error = Decimal(f"{value:.14g}") * 100
    return f"{without_float_error.quantize(Decimal(10) ** -digits, rounding):f}%"


def percent(value: float | None, digits: int = 1) -> str:
    """A chance or a share, rounded away from 0% and 100%: a confidence down, and a risk up."""
    if value is None:
        return NONE
    return _percent(value, digits, ROUND_FLOOR if value > 0.5 else ROUND_CEILING)


def availability(value: float | None) -> str:
    """Rounded down, so that any downtime reads below 100%."""
    return NONE if value is None else _percent(value, 3, ROUND_FLOOR)


def objective(value: float) -> str:
    """An availability objective, with every digit that it was given."""
    decimals = f"{value * 100:.10f}".partition(".")[2].rstrip("0")
    return _percent(value, max(3, len(decimals)), ROUND_CEILING)


def risk(value: float | None) -> str:
    """Three figures, rounded up, so that a risk over its limit never reads as equal to it."""
    if not value:
        return NONE if value is None else "0"
    return f"{Context(3, ROUND_CEILING).create_decimal(f'{value:.11e}'):.2e}".replace("e+", "e")


def count(number: int, noun: str, plural: str = "") -> str:
    """Such as `1 outage` or `1,200 outages`."""
    word = noun if number == 1 else plural or f"{noun}s"
    return f"{number:,} {word}"


def words(name: str) -> str:
    """`below_target` as `Below target`."""
    spaced = name.replace("_", " ")
    return spaced[:1].upper() + spaced[1:]
