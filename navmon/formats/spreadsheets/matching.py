"""Finds the facilities that a row of a log names, and proposes those that are not stored yet."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from navmon.formats.spreadsheets.cells import key, runway_name
from navmon.formats.spreadsheets.options import IGNORE
from navmon.formats.spreadsheets.problems import BadCell, quoted
from navmon.formats.spreadsheets.sites import (
    SYSTEMS,
    Site,
    airport_codes_in,
    code_from_text,
    code_of_site,
    default_name,
    known_airport,
    read_site,
    suffix_of,
)
from navmon.formats.spreadsheets.vocabulary import UnknownWord, Vocabulary

_TYPO = 0.85  # how alike two names must be
_LIKE_A_CODE = re.compile(r"[A-Za-z0-9_-]{1,40}")


class KnownFacility(NamedTuple):
    code: str
    name: str = ""
    airport: str = ""
    runway: str = ""
    subsystem: str = ""
    in_service_from: datetime | None = None
    retired_at: datetime | None = None

    def serves_at(self, instant: datetime) -> bool:
        began = self.in_service_from is None or self.in_service_from <= instant
        return began and (self.retired_at is None or instant < self.retired_at)


class Naming(NamedTuple):
    """All that a row says about its facility."""

    facility: str = ""
    subsystem: str = ""
    airport: str = ""
    runway: str = ""
    title: str = ""  # of the sheet, with its name

    def __str__(self) -> str:
        parts = (self.airport, runway_name(self.runway), self.facility, self.subsystem)
        return " ".join(filter(None, parts))


Units = tuple[KnownFacility, ...]  # those that have stood in one place, the likeliest first


class FacilityMatcher:
    def __init__(
        self, facilities: Iterable[KnownFacility], answers: Mapping[str, str], *, create: bool
    ) -> None:
        self._fleet = {each.code: each for each in facilities}
        self._codes = Vocabulary("facility", {code: code for code in self._fleet}, {})
        self._answers = {key(word) or word: value for word, value in answers.items()}
        self._create = create
        self._found: dict[Naming, tuple[Units, ...] | BadCell] = {}
        self.new: dict[str, KnownFacility] = {}  # by code; only with `create`
        self.airports: dict[str, None] = {}  # that rows have named so far

    def match(self, naming: Naming) -> tuple[Units, ...]:
        """One entry for each aid that is named, or none if the user said to ignore the name."""
        if naming not in self._found:
            try:
                self._found[naming] = found = self._match(naming)
                self.airports |= dict.fromkeys(units[0].airport for units in found)
            except BadCell as error:
                self._found[naming] = error
        found_or_error = self._found[naming]
        if isinstance(found_or_error, BadCell):
            raise found_or_error.with_traceback(None)
        return found_or_error

    def names_facility(self, text: str) -> bool:
        """Whether the text alone is a stored facility, or has the form of one."""
        site = read_site(text)
        is_whole = site.aids and (site.runway or self.is_airport(site.other_words))
        is_short = len(site.other_words) <= 3
        return bool(key(text) in self._answers or self._exactly(text) or (is_whole and is_short))

    def is_airport(self, words: Iterable[str]) -> bool:
        """Whether these words, and there are some, all belong to one airport of the fleet."""
        each = [{self._site(code)[0] for code in self._by_word.get(word, ())} for word in words]
        return bool(each) and len(set.intersection(*each) - {""}) == 1

    def only_code(self) -> str:
        """The code of the fleet's only facility, if it has just one."""
        return next(iter(self._fleet)) if len(self._fleet) == 1 else ""

    def has_runway(self, text: str) -> bool:
        return any(self._site(code)[1] == runway_name(text) for code in self._fleet)

    def in_title(self, title: str) -> Naming | None:
        """The facility that a sheet's name or a title names among its other words."""
        words = title.replace(":", " ").split()[:60]
        for length in range(min(6, len(words)), 0, -1):
            for first in range(len(words) - length + 1):
                text = " ".join(words[first : first + length]).strip(",.;()")
                whole = length == len(words)
                is_telling = whole or any(map(str.isdigit, text))
                if is_telling and (key(text) in self._answers or self._exactly(text)):
                    return Naming(text)
        site, airport = read_site(title), self._airport_in(title)
        if site.aids and (site.runway or (airport and not SYSTEMS.keys() & set(site.aids))):
            aids = "/".join(map(suffix_of, site.aids))
            named = " ".join(site.other_words).upper() if len(words) <= 4 else ""
            return Naming(aids, airport=airport or named, runway=site.runway)
        return None

    def _match(self, naming: Naming) -> tuple[Units, ...]:
        text = str(naming)
        if not naming.facility and not naming.subsystem:
            raise BadCell("the facility is missing", field="facility")
        for word in (text, naming.facility):
            if answer := self._answers.get(key(word) or word):
                return self._answered(answer, naming, word == text)
        units = self._exactly(naming.facility)
        if units and self._is_aid(units[0], naming.subsystem):
            if not self._is_elsewhere(units[0], naming):
                return (units,)
            if self._codes.find(naming.facility):
                raise self._wrong_airport(units[0], naming)
        return self._by_site(naming)

    def _answered(self, answer: str, naming: Naming, is_whole: bool) -> tuple[Units, ...]:
        if answer == IGNORE:
            return ()
        if code := self._codes.find(answer):
            if not is_whole and self._is_elsewhere(self._fleet[code], naming):
                raise self._wrong_airport(self._fleet[code], naming)
            return (self._with_successors(code),)
        if not self._create:
            cause = f"{quoted(answer)} is not a known facility"
            raise UnknownWord(cause, field="facility", word=str(naming), nearest="")
        site = read_site(answer)
        aid = site.subsystems[0] if len(site.subsystems) == 1 else "other"
        airport = " ".join(site.other_words).upper() if site.runway and site.aids else ""
        new = KnownFacility(code_from_text(answer), "", airport, site.runway, aid)
        return ((self.new.setdefault(new.code, new),),)

    def _exactly(self, text: str) -> Units:
        """By code or by name."""
        if code := self._codes.find(text):
            return self._with_successors(code)
        codes = self._by_name.get(key(text), []) if key(text) else []
        if len(codes) == 1 or len({self._site(code) for code in codes}) == 1:
            return self._with_successors(codes[0])
        return ()

    def _with_successors(self, code: str) -> Units:
        first = self._fleet[code]
        if first.retired_at is None:
            return (first,)
        site = self._site(code)
        others = [each for each in self._fleet if each != code and self._site(each) == site]
        return (first, *(self._fleet[each] for each in others if site[0]))

    def _by_site(self, naming: Naming) -> tuple[Units, ...]:
        site = self._site_named(naming)
        found: list[Units] = []
        missing: list[str] = []
        for aid in site.aids or ("",):
            parts = SYSTEMS.get(aid, (aid,))
            # A runway with only a localizer is called an ILS too.
            stored = [units for part in parts if (units := self._units_at(site, part, naming))]
            found += stored
            missing += [] if stored else parts
        for aid in missing:
            new = self._proposed(naming, site, aid)
            word = new.code if found else str(naming)
            if found and (answer := self._answers.get(key(word))):
                found += self._answered(answer, naming, True)
            elif code := self._codes.find(new.code):
                found.append(self._with_successors(code))
            elif self._create and new.code and not self._nearest(naming, site, aid):
                found.append((self.new.setdefault(new.code, new),))
            else:
                raise self._unknown(word, self._nearest(naming, site, aid), new.code)
        return tuple(found)

    def _site_named(self, naming: Naming) -> Site:
        """The row's own words, completed by the sheet's title."""
        site = read_site(f"{naming.facility} {naming.subsystem}".strip())
        airport = read_site(naming.airport)
        words = (*site.other_words, *airport.other_words)
        if not words and (in_title := self._airport_in(naming.title)):
            words = tuple(key(in_title).split())
        runway = site.runway or read_site(naming.runway).runway or airport.runway
        if not runway and re.search(
            r"\b(rwy|runway|ils|piste|pista)\W*\d\d\D", f"{naming.title} ", re.I
        ):
            runway = read_site(naming.title).runway
        return Site(runway, site.aids, tuple(dict.fromkeys(words)))

    def _units_at(self, site: Site, aid: str, naming: Naming) -> Units:
        if not aid:
            return ()
        fitting = [self._by_word.get(word, set()) for word in site.other_words]
        codes = set.intersection(*fitting) if fitting else set(self._fleet)
        codes = {code for code in codes if self._site(code)[2] == aid}
        if site.runway:
            on_it = {code for code in codes if self._site(code)[1] == site.runway}
            codes = on_it or {code for code in codes if fitting and not self._site(code)[1]}
        places = {self._site(code) for code in codes}
        current = [code for code in codes if self._fleet[code].retired_at is None]
        if len(places) > 1 or len(current) > 1:
            cause = f"{quoted(naming)} could be {' or '.join(sorted(codes)[:4])}; say which"
            raise UnknownWord(cause, field="facility", word=str(naming), nearest="")
        return tuple(self._fleet[code] for code in sorted(codes))

    def _proposed(self, naming: Naming, site: Site, aid: str) -> KnownFacility:
        """The facility that the name would create."""
        text, others = str(naming), read_site(naming.facility).other_words
        airport = naming.airport or self._airport_in(text)
        if not airport and aid and site.runway:
            airport = " ".join(site.other_words).upper()
        has_own_code = _LIKE_A_CODE.fullmatch(naming.facility) and len(others) > 1
        if aid and airport and not has_own_code:
            code = code_of_site(airport, site.runway, aid)
        elif len(site.subsystems) > 1:
            code = code_from_text(f"{text} {suffix_of(aid)}")
        else:
            code = code_from_text(naming.facility if has_own_code else text)
        is_described = aid and airport
        name = default_name(airport, site.runway, aid) if is_described else ""
        name = name or (text if text != code and not is_described else "")
        runway = site.runway if aid else runway_name(naming.runway)
        return KnownFacility(code, name[:200], airport[:100], runway[:20], aid or "other")

    def _nearest(self, naming: Naming, site: Site, aid: str) -> str:
        """The stored facility that the name may be a slip for. It is never of another airport."""
        here = {
            code
            for word in site.other_words
            for code in self._by_word.get(word, ())
            if self.is_airport([word]) and self._site(code)[1] == site.runway
        }
        if aid:
            same = sorted(code for code in here if self._site(code)[2] == aid)
            return same[0] if same else ""
        names = {key(code): code for code in here}
        close = difflib.get_close_matches(key(str(naming)[:100]), names, n=1, cutoff=_TYPO)
        return names[close[0]] if close else ""

    def _unknown(self, word: str, nearest: str, new_code: str) -> UnknownWord:
        cause = f"{quoted(word)} is not a known facility"
        error = UnknownWord(cause, field="facility", word=word, nearest=nearest)
        proposal: dict[str, Any] = {"words": {"facility": {word: nearest}}}
        if nearest:
            error.cause += f"; the nearest is {quoted(nearest)}"
            error.question, error.proposal = f"Which facility is {quoted(word)}?", proposal
        elif new_code:
            error.question = "The log names facilities that navmon does not have. Create them?"
            error.proposal = {"create_facilities": True}
        return error

    def _wrong_airport(self, facility: KnownFacility, naming: Naming) -> BadCell:
        cause = f"{facility.code} is at {facility.airport}, and the row says {naming.airport}"
        return BadCell(cause, field="airport")

    def _is_elsewhere(self, facility: KnownFacility, naming: Naming) -> bool:
        words = read_site(naming.airport).other_words if facility.airport else ()
        is_other = self.is_airport(words) or re.fullmatch(r"[A-Z]{4}", naming.airport)
        return bool(words and is_other) and facility.code not in self._by_word.get(words[0], ())

    def _is_aid(self, facility: KnownFacility, text: str) -> bool:
        named = read_site(text).subsystems
        return not named or self._site(facility.code)[2] in named

    def _airport_in(self, text: str) -> str:
        """The one airport that a text names, by a word of the fleet's or by its ICAO code."""
        words = [word for word in read_site(text).other_words if not word.isdecimal()]
        stored = {
            self._site(next(iter(self._by_word[word])))[0].upper()
            for word in words
            if len(word) > 3 and self.is_airport([word]) and word in self._airport_words
        }
        found = stored or airport_codes_in(text)
        return found.pop() if len(found) == 1 else ""

    def _site(self, code: str) -> tuple[str, str, str]:
        return self._sites[code]

    @cached_property
    def _sites(self) -> dict[str, tuple[str, str, str]]:
        """Airport, runway and subsystem by code. A code such as XUKA-27-LOC fills empty fields."""
        sites = {}
        for code, each in self._fleet.items():
            coded = Site() if each.airport and each.runway else read_site(code)
            airport = each.airport or (
                coded.runway and coded.aids and next(iter(coded.other_words), "")
            )
            runway = runway_name(each.runway) or (coded.runway if coded.aids else "")
            sites[code] = key(airport or ""), runway, each.subsystem or "".join(coded.aids[:1])
        return sites

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for code, each in self._fleet.items():
            found[key(each.name)].append(code)
        return found

    @cached_property
    def _by_word(self) -> dict[str, set[str]]:
        """The facilities whose code, name or airport holds each word."""
        found = defaultdict(set)
        for code, each in self._fleet.items():
            known = known_airport(each.airport)
            texts = (code, each.name, each.airport)
            words = {word for text in texts for word in read_site(text).other_words}
            for word in words | set(key(each.airport).split()) | (known.words if known else set()):
                found[word].add(code)
        return found

    @cached_property
    def _airport_words(self) -> set[str]:
        """The words that all facilities of some airport share, unlike "old" or "unit"."""
        at = defaultdict(set)
        for code in self._fleet:
            at[self._site(code)[0]].add(code)
        groups = list(at.values())
        return {word for word, codes in self._by_word.items() if codes in groups}
