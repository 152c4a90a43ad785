"""Turns a time on a wall clock into an instant."""

import difflib
import re
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from navmon.formats.spreadsheets.headers import LOCAL_WORDS, UTC_WORDS, ZONE_NAMES
from navmon.formats.spreadsheets.problems import BadCell, Question, quoted

_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(\d\d?)(?::?([0-5]\d))?")
_GERMAN_NAMES = {"mez": "cet", "mesz": "cest"}


@cache
def zone_names() -> dict[str, str]:
    """Every zone's name, by its lower case. `localtime` would differ between machines."""
    return {name.lower(): name for name in sorted(available_timezones() - {"localtime", "Factory"})}


def find_zone(name: str) -> tzinfo:
    lower = name.strip().lower()
    if lower in UTC_WORDS:
        return UTC
    if lower in zone_names():
        return ZoneInfo(zone_names()[lower])
    cities = {known.rpartition("/")[2]: known for known in zone_names()}
    close = difflib.get_close_matches(lower[:60].rpartition("/")[2], cities, n=1)
    example = zone_names()[cities[close[0]]] if close else "Europe/Berlin"
    raise BadCell(f"{quoted(name)} is not a time zone; use a name such as {example}")


def to_utc(wall: datetime, written: str, zone: tzinfo | None) -> datetime:
    """`written` is what the file says of the zone, and `zone` what the user does."""
    if "/" in written:
        written, zone = "", find_zone(written)
    if written in UTC_WORDS or (not written and zone in (None, UTC)):
        return wall.replace(tzinfo=UTC)
    if written and (offset := _OFFSET.fullmatch(written)) and int(offset[2]) <= 14:
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return (wall - shift if offset[1] == "+" else wall + shift).replace(tzinfo=UTC)
    if written and written != "l" and written not in LOCAL_WORDS and written not in ZONE_NAMES:
        raise BadCell(f"{quoted(written.upper())} is not a time zone or an offset from UTC")
    if zone is None:
        named = f" ({written.upper()})" if written in ZONE_NAMES else ""
        raise Question(
            f"the file gives local times{named}, so it needs a time zone",
            option="timezone",
            question="Which time zone are the file's local times in?",
        )
    early, late = wall.replace(tzinfo=zone), wall.replace(tzinfo=zone, fold=1)
    instants = early.astimezone(UTC), late.astimezone(UTC)
    if instants[0] > instants[1]:
        raise BadCell(f"{wall:%Y-%m-%d %H:%M} does not exist in {zone}: the clocks went forward")
    if written in ZONE_NAMES:
        for local, instant in zip((early, late), instants, strict=True):
            if (local.tzname() or "").lower() == _GERMAN_NAMES.get(written, written):
                return instant
        raise BadCell(f"{zone} was not on {written.upper()} at {wall:%Y-%m-%d %H:%M}")
    if instants[0] < instants[1]:
        raise BadCell(
            f"{wall:%Y-%m-%d %H:%M} occurs twice in {zone}, as the clocks went back; "
            f"add {early:%z} for the first or {late:%z} for the second"
        )
    return instants[0]
