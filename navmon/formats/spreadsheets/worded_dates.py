"""Takes the weekday and the small words out of a date, in any European language."""

import re
from functools import cache

from navmon.formats.spreadsheets.calendar_words import calendar
from navmon.formats.spreadsheets.cells import key
from navmon.formats.spreadsheets.languages import phrases, word_set

_CLOCK = re.compile(
    r"(?<![\d:/])(?<!\d\.)\d\d?"
    r"(?:(?:[:.hu]| h )\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?![\d./])|(?= ?(?:h|uhr)\b))"
)
_NUMERIC_DATE = re.compile(r"\d+([./-]) ?\d\d?\1 ?\d+")
_LONGEST = 80


def in_standard_form(text: str) -> str:
    """`martes, 4 de marzo de 2025 a las 10:00` gives `4 marzo 2025 10:00`.

    `text` is in lower case. One with a word that is no part of a date comes back as it is.
    """
    has_words = re.search(r"[^\W\d_]", text) and re.search(r"\d.*\d", text)
    if len(text) > _LONGEST or "?" in text or not has_words:
        return text
    day, clock = _split_off_clock(text)
    numeric = _NUMERIC_DATE.search(day)
    tokens = re.findall(r"\d+|[^\W\d_]+", key(day.replace(numeric[0], " ") if numeric else day))
    numbers = [token for token in tokens if token.isdecimal()]
    if len(numbers) not in ((0,) if numeric else (0, 2)):
        return text
    names = _month_names([token for token in tokens if not token.isdecimal()])
    if names is None:
        return text
    # "mar" is Tuesday in French, so it is the month only if nothing else is.
    months = [name for name in names if name not in _harmless_words()]
    if not numbers:
        return text if months else f"{numeric[0] if numeric else ''} {clock}".strip()
    months = months or names[-1:]
    number, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    if len(months) != 1 or len(number) > 2:
        return text
    if " " in months[0]:  # only one language has each name of two words
        return f"{year}-{min(calendar().months[months[0]].values())}-{number} {clock}".strip()
    dot = "." if re.search(rf"(?<!\d){number}\.", day) else ""
    return f"{number}{dot} {months[0]} {year} {clock}".strip()


def _split_off_clock(text: str) -> tuple[str, str]:
    clocks = list(_CLOCK.finditer(text))
    if not clocks:
        return text, ""
    start = clocks[-1].start()
    time, *after = text[start:].split()
    small = word_set("cells", "around_clock") - {"h", "uhr"}
    return text[:start], " ".join([time, *(word for word in after if key(word) not in small)])


def _month_names(words: list[str]) -> list[str] | None:
    """The words that may be a month's name, or None if one is no part of a date at all."""
    found = []
    for phrase, meaning in phrases(words, _calendar_phrases()) if words else ():
        if meaning == "month":
            found.append(phrase)
        elif not meaning:
            return None
    return found


@cache
def _harmless_words() -> frozenset[str]:
    return calendar().weekdays | calendar().small_words


@cache
def _calendar_phrases() -> dict[str, str]:
    return dict.fromkeys(_harmless_words(), "other") | dict.fromkeys(calendar().months, "month")
