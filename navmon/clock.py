"""Instants: aware, in UTC and to the second, as datetimes or as the seconds of `navmon.stats`."""

import re
from datetime import UTC, datetime, timedelta
from typing import overload

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
EARLIEST, LATEST = datetime(1900, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)
CLOCK_SKEW = timedelta(minutes=5)


def now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def in_future(moment: datetime) -> bool:
    """Whether the moment is more than `CLOCK_SKEW` ahead. A sender's clock may run fast."""
    return moment > now() + CLOCK_SKEW


def seconds(moment: datetime) -> int:
    return int(moment.timestamp() // 1)


@overload
def moment(instant: int) -> datetime: ...
@overload
def moment(instant: int | None) -> datetime | None: ...
def moment(instant: int | None) -> datetime | None:
    return None if instant is None else EPOCH + timedelta(seconds=instant)


def iso(value: datetime) -> str:
    return value.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def readable(value: datetime) -> str:
    value = value.astimezone(UTC)
    return value.strftime("%Y-%m-%d %H:%M:%S UTC" if value.second else "%Y-%m-%d %H:%M UTC")


def normalise(value: datetime) -> datetime:
    """In UTC, without fractions of a second. Raises ValueError for an implausible year."""
    if not EARLIEST <= value < LATEST:
        raise ValueError(f"The year must be from {EARLIEST.year} to {LATEST.year - 1}.")
    return value.astimezone(UTC).replace(microsecond=0)


def parse(text: str) -> datetime:
    """An ISO 8601 time with its offset. Raises ValueError with a message for the user."""
    # In a query string, the + of an offset arrives as a space.
    text = re.sub(r"(T[\d:.]+) (\d\d:?\d\d)$", r"\1+\2", text.strip().upper())
    try:
        value = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("Not a valid time. Write it as 2025-03-01T10:00:00Z.") from None
    if value.tzinfo is None:
        raise ValueError("The time has no offset. End it with Z for UTC, or such as +01:00.")
    return normalise(value)
