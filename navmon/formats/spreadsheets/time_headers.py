"""Reads from its words what a header says about a column of times."""

from functools import cache, lru_cache
from typing import NamedTuple

from navmon.formats.spreadsheets.headers import (
    OFFSET_IN_TEXT,
    QUALIFIERS,
    UNIT_WORDS,
    ZONE_IN_TEXT,
    header_words,
)
from navmon.formats.spreadsheets.languages import meanings, phrases, word_set

_SHORTEST_PART = 3  # of a compound such as "Enddatum"


class TimeHeader(NamedTuple):
    # "start", "end" or "duration"; "plain" for a bare "Date" or "Time"; "other" for the time of
    # something else, as in "Logged at"; empty if the words say nothing.
    role: str
    unknown_words: int = 0
    edge: str = ""  # beside "duration": "Downtime start" also names a start


@cache
def _known() -> dict[str, str]:
    events = word_set("kinds", "outage", "fault", "interruption")
    ranked = ("duration", "start", "end", "other", "date", "clock", "from", "to", "filler")
    return dict.fromkeys(events, "event") | meanings("time_headers", *ranked)


@lru_cache(maxsize=4096)
def time_header(label: str) -> TimeHeader:
    bare = ZONE_IN_TEXT.sub("", OFFSET_IN_TEXT.sub("", label[:100]))
    words = [part for word in header_words(bare) for part in _split_compound(word)]
    found = [
        meaning
        for phrase, meaning in phrases(words, _known())
        if meaning or not (phrase in QUALIFIERS or phrase.isdecimal() or len(phrase) == 1)
    ]
    edge = next((role for role in ("end", "start") if role in found), "")
    return TimeHeader(_role(found), found.count(""), edge)


def _role(found: list[str]) -> str:
    for role in ("other", "duration"):
        if role in found:
            return role
    if "start" in found and "end" in found:  # "Shutdown end", or "Start / End" over a span
        return "end"
    for role in ("start", "end"):
        if role in found:
            return role
    # In the middle, as in "Date de fin", these words only join others.
    outer = [meaning for meaning in found[-1:] + found[:1] if meaning in ("from", "to")]
    if outer:
        return "start" if "from" in outer else "end"
    if "event" in found:
        return "start"
    return "plain" if "date" in found or "clock" in found else ""


def _split_compound(word: str) -> list[str]:
    """`storungsbeginn` is `storung` and `beginn`."""
    known = _known()
    if word in known:
        return [word]
    for cut in range(len(word) - _SHORTEST_PART, _SHORTEST_PART - 1, -1):
        first, second = word[:cut], word[cut:]
        if second in known:
            for stem in (first, first.removesuffix("s")):
                if stem in known:
                    return [stem, second]
    # Whatever comes before it, the last part of a compound says what the whole is.
    endings = [word[cut:] for cut in range(4, len(word) - 4)]
    ending = next((each for each in endings if known.get(each) in ("duration", "start")), "")
    return [word.removesuffix(ending), ending] if ending else [word]


def has_unit(label: str) -> bool:
    return any(word in UNIT_WORDS and word in QUALIFIERS for word in header_words(label)[1:])


def is_harmless(label: str) -> bool:
    """Whether the header names something that has no bearing on an event, such as a shift."""
    known = dict.fromkeys(word_set("harmless_headers"), "harmless")
    return any(meaning for _, meaning in phrases(header_words(label), known))
