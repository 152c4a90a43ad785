"""The names of months and weekdays in Europe's languages, from CLDR."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from navmon.formats.spreadsheets.cells import key
from navmon.formats.spreadsheets.languages import languages, word_set

if TYPE_CHECKING:
    from babel import Locale

EUROPEAN = (
    *("en", "de", "fr", "es", "it", "pt", "nl", "pl", "tr", "ru", "az", "be", "bg", "br", "bs"),
    *("ca", "cs", "cy", "da", "el", "et", "eu", "fi", "fo", "fy", "ga", "gd", "gl", "hr", "hu"),
    *("hy", "is", "ka", "kk", "lb", "lt", "lv", "mk", "mt", "nb", "nn", "rm", "ro", "se", "sk"),
    *("sl", "sq", "sr", "sr_Latn", "sv", "uk", "de_AT"),
)
# Words around a day or a clock time that CLDR's patterns do not hold, as in "1er".
_MORE_SMALL_WORDS = {"st", "nd", "rd", "th", "er", "o", "of", "the", "den", "le", "d", "r", "g"}
_MORE_SMALL_WORDS |= {"kl", "klo", "kell", "plkst", "val", "ora", "hod", "u", "v"}
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")


class Calendar(NamedTuple):
    months: Mapping[str, Mapping[str, int]]  # name → language → month
    weekdays: frozenset[str]
    small_words: frozenset[str]  # such as "de" in "14 de marzo de 2025"
    dotted_days: frozenset[str]  # the languages that write "14." before a month's name


def _locale(language: str) -> "Locale":
    from babel import Locale  # on demand, since most files have no month names

    return Locale.parse(language)


def language_name(language: str) -> str:
    """In English."""
    base, _, variant = language.partition("_")
    return _locale("en").languages[base] + (f" ({variant})" if variant else "")


def _names(calendar: Mapping[str, Mapping[str, Mapping[int, str]]]) -> Iterator[tuple[str, int]]:
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            for number, name in calendar[context][width].items():
                # Catalan has "de març" and "d’abril"; Irish and Gaelic names have two words.
                parts = key(name).split()
                if not any(part.isdecimal() for part in parts):
                    yield " ".join(parts), number
                    if parts[0] in ("de", "d", "da", "an", "am", "dhen"):
                        yield " ".join(parts[1:]), number


@cache
def english_months() -> dict[str, int]:
    """These win over other languages, whose names take half a second to load."""
    return dict(_names(_locale("en").months)) | dict(_names(_locale("en_GB").months))


@cache
def calendar() -> Calendar:
    months: dict[str, dict[str, int]] = defaultdict(dict)
    weekdays: set[str] = set()
    small_words = _MORE_SMALL_WORDS | set(" ".join(word_set("cells", "around_clock")).split())
    dotted = set()
    for language in EUROPEAN:
        locale = _locale(language)
        names = dict(_names(locale.months))
        if language == "eu":  # its pattern adds the ending "ren" to a month's name
            names |= {f"{name}ren": number for name, number in names.items()}
        extra = languages().get(language, {}).get("month_abbreviations", {})
        for name, number in (_beginnings(names) | names | extra).items():
            months[name][language] = number
        weekdays.update(name for name, _ in _names(locale.days))
        patterns = [each.pattern for each in locale.date_formats.values()]
        patterns += [each.pattern for each in locale.time_formats.values()]
        patterns += map(str, locale.datetime_formats.values())
        # In a pattern, what is quoted or is not ASCII is written as it stands.
        for literal in re.findall(r"'[^']+'|[^\x00-\x7f]+", " ".join(patterns)):
            small_words.update(key(literal).split())
        if re.search(r"d\.", locale.date_formats["long"].pattern):
            dotted.add(language)
    for number, numeral in enumerate(_ROMAN, 1):
        months[numeral] = {"": number}
    return Calendar(dict(months), frozenset(weekdays), frozenset(small_words), frozenset(dotted))


def _beginnings(names: Mapping[str, int]) -> dict[str, int]:
    """People shorten a month's name to any three or four letters that tell it from the others."""
    found: dict[str, set[int]] = defaultdict(set)
    for name, number in names.items():
        if " " not in name:
            found[name[:3]].add(number)
            found[name[:4]].add(number)
    return {short: min(numbers) for short, numbers in found.items() if len(numbers) == 1}
