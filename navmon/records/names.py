"""Compares names that people write in several ways."""

import re

from anyascii import anyascii

from navmon.formats.notams.aids import runways_of

_DESIGNATOR = re.compile(r"(\d\d?)[-_./]?(?:(L)(?:EFT)?|(R)(?:IGHT)?|(C)(?:ENT(?:RE|ER))?)?")


def designator(text: str) -> str:
    """Normalises a runway designator, so that `9l`, `09-L`, `09 Left` and `RWY 09L` are equal."""
    plain = "".join(text.upper().split()).removeprefix("RWY").removeprefix("RUNWAY")
    if parts := _DESIGNATOR.fullmatch(plain.strip("-_.:")):
        plain = "".join(parts.groups(""))
    return f"0{plain}" if plain[:1].isdigit() and not plain[1:2].isdigit() else plain


def runway_ends(text: str) -> set[str]:
    """The designators in a facility's runway, such as both of `08/26`. Without any, the text."""
    return set(runways_of(text)) or {designator(text)}


def letters_and_digits(name: str) -> str:
    """What is left of a name without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, anyascii(name).casefold()))


def indicator_of(airport: str) -> str:
    """The location indicator. An airport of three characters is taken as the FAA's: JFK is KJFK."""
    name = airport.strip().upper()
    return f"K{name}" if len(name) == 3 else name
