"""Finds the airport, the runway and the aid in a text, in any order, and makes a code of them."""

import re
from functools import cache, lru_cache
from hashlib import blake2b
from typing import NamedTuple

from anyascii import anyascii

from navmon.formats.spreadsheets.cells import key
from navmon.formats.spreadsheets.languages import meanings, phrases
from navmon.formats.spreadsheets.vocabulary import SUBSYSTEMS

LONGEST_CODE = 40
SYSTEMS = {"ils": ("localizer", "glide_path"), "mls": ("azimuth", "elevation")}
SUFFIXES = {
    "localizer": "LOC",
    "glide_path": "GP",
    "azimuth": "AZ",
    "elevation": "EL",
    "marker": "MKR",
}
_ALSO_EVERYDAY_WORDS = ("el", "im", "other", "marine")  # aids only when they stand alone
_RUNWAY = re.compile(r"(0?[1-9]|[12]\d|3[0-6])([lrc]?)")
_CATEGORY = re.compile(r"\bcat ?(i{1,3}|[123]) ?[abc]?\b( (ii|iii)[abc]?\b)*")


class Site(NamedTuple):
    runway: str = ""
    aids: tuple[str, ...] = ()  # subsystems, or a key of SYSTEMS
    other_words: tuple[str, ...] = ()  # these name the airport, if anything does

    @property
    def subsystems(self) -> list[str]:
        return list(dict.fromkeys(each for aid in self.aids for each in SYSTEMS.get(aid, (aid,))))


class Airport(NamedTuple):
    name: str
    words: frozenset[str]  # of its name, its city and its IATA code
    timezone: str


@cache
def _aid_words() -> dict[str, str]:
    known = {key(word): aid for word, aid in SUBSYSTEMS.items() if not word.startswith("ils ")}
    known = meanings("aids") | known | {"mls": "mls"}
    return {word: aid for word, aid in known.items() if word not in _ALSO_EVERYDAY_WORDS}


@lru_cache(maxsize=4096)
def read_site(text: str) -> Site:
    """`LOC27`, `RWY 27 Localizer XUKA` and `ILS/DME 09L` are all understood."""
    spelt = _CATEGORY.sub(" ", key(text[:200]))
    if spelt in _ALSO_EVERYDAY_WORDS:
        return Site(aids=(SUBSYSTEMS[spelt],))
    spelt = re.sub(r"([^\W\d]+)(\d\d?[lrc]?)\b", _apart, spelt)
    spelt = re.sub(r"\b(\d\d)(?![lrc]\b)(?=[^\W\d])", r"\1 ", spelt)
    spelt = re.sub(r"\b(\d\d?) ([lrc])\b", r"\1\2", spelt)
    found = list(phrases(spelt.split(), _aid_words()))
    aids = list(dict.fromkeys(aid for _, aid in found if aid not in ("", "filler")))
    # "ILS LOC" is only the localizer, and "ILS DME" only the DME, unlike "ILS/DME".
    is_list = bool(re.search(r"[/+&,]", text)) or {"and", "und", "et"} & set(spelt.split())
    for system, parts in SYSTEMS.items():
        if system in aids and len(aids) > 1 and (set(parts) & set(aids) or not is_list):
            aids.remove(system)
    others = [word for word, aid in found if not aid]
    runways = sorted(filter(_RUNWAY.fullmatch, others), key=lambda word: not word[:2].isdecimal())
    if not runways or (match := _RUNWAY.fullmatch(runways[0])) is None:
        return Site("", tuple(aids), tuple(others))
    others.remove(runways[0])
    return Site(match[1].zfill(2) + match[2].upper(), tuple(aids), tuple(others))


def _apart(match: re.Match[str]) -> str:
    """`loc27` and `xuka27` are two words, and `tx1` is one."""
    is_name = match[1] in _aid_words() or len(match[1]) == 4
    return f"{match[1]} {match[2]}" if is_name else match[0]


def code_from_text(text: str) -> str:
    """In capitals, without accents, and with `-` for gaps."""
    code = "-".join(re.findall(r"[A-Z0-9_]+", anyascii(text).upper()))
    if len(code) <= LONGEST_CODE:
        return code
    # Long names that begin alike must not become one facility.
    return f"{code[: LONGEST_CODE - 7]}-{blake2b(code.encode(), digest_size=3).hexdigest().upper()}"


def suffix_of(subsystem: str) -> str:
    return SUFFIXES.get(subsystem, subsystem.upper())


def code_of_site(airport: str, runway: str, subsystem: str) -> str:
    return code_from_text(f"{airport} {runway} {suffix_of(subsystem)}")


@cache
def _airports() -> dict[str, dict[str, str]]:
    import airportsdata  # on demand: it takes a third of a second to load

    return airportsdata.load("ICAO")  # type: ignore[return-value]


def known_airport(code: str) -> Airport | None:
    """The airport with this ICAO code."""
    row = _airports().get(code.upper()) if re.fullmatch(r"[A-Za-z]{4}", code) else None
    if row is None:
        return None
    words = key(f"{row['name']} {row['city']} {row['iata']}").split()
    name = re.sub(r"( International)? Airport$", "", row["name"])
    return Airport(name, frozenset(words), row["tz"])


def airport_codes_in(text: str) -> set[str]:
    """ICAO codes that are known, or that begin with X as those of made-up airports do."""
    words = set(read_site(text).other_words)
    codes = {code for code in re.findall(r"\b[A-Z]{4}\b", text) if code.lower() in words}
    return {code for code in codes if code[0] == "X" or known_airport(code)}


def default_name(airport: str, runway: str, subsystem: str) -> str:
    """Such as `London Heathrow 27L LOC`, if the airport's code is known."""
    known = known_airport(airport)
    return " ".join(filter(None, [known.name, runway, suffix_of(subsystem)])) if known else ""
