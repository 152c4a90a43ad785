"""Finds by their values the columns of a log that give its facility, kind, state and id."""

import re
from collections.abc import Callable

from navmon.formats.spreadsheets.cells import Cell, key, shown
from navmon.formats.spreadsheets.kind_words import kind_word
from navmon.formats.spreadsheets.layout import Column, Layout
from navmon.formats.spreadsheets.matching import FacilityMatcher
from navmon.formats.spreadsheets.options import Options
from navmon.formats.spreadsheets.sites import airport_codes_in, read_site
from navmon.formats.spreadsheets.survey import MOST, Survey
from navmon.formats.spreadsheets.time_columns import has_ends, is_duration
from navmon.formats.spreadsheets.time_headers import is_harmless
from navmon.formats.spreadsheets.vocabulary import (
    KINDS,
    STATES,
)

Test = Callable[[str], object]
_FLAGS = ("planned", "unplanned", "signal_lost", "voided")
FEW_WORDS = 5
_ID_WITH_LETTERS = re.compile(r"(?=.*[A-Za-z])(?=(?:\D*\d){3})[\w/#.-]{4,60}")
_ID_WORDS = {"id", "no", "nr", "number", "nummer", "numero", "ref", "n"}


class ColumnFinder:
    """Changes a layout's fields, one at a time. It never overrules the user's choice."""

    def __init__(self, layout: Layout, survey: Survey) -> None:
        self.layout = layout
        self._survey = survey

    def share(self, column: Column | None, test: Test) -> float:
        return self._survey[column].share(lambda cell: test(shown(cell))) if column else 0

    def holds(self, column: Column | None, test: Test) -> bool:
        return self.share(column, test) >= MOST

    def holder(self, field: str) -> Column | None:
        return self.layout.fields.get(field)

    def best(self, test: Test, *fields: str) -> Column | None:
        """Of the unused columns and those of these fields, the one whose values fit best."""
        fitting = [
            column
            for column in self.layout.columns
            if column.field in ("", *fields) and not column.chosen and self.holds(column, test)
        ]
        return max(fitting, key=lambda column: self.share(column, test), default=None)

    def give(self, column: Column | None, field: str) -> None:
        if column and not column.chosen and not (field and field in self.layout.fields):
            self.layout = self.layout.with_field(column, field)

    def release_unless(self, field: str, test: Test) -> None:
        """Frees a column whose header was only a guess, if its values do not bear that out."""
        column = self.holder(field)
        is_guess = column and column.inferred and self._survey[column].values
        if is_guess and not self.holds(column, test):
            self.give(column, "")


def prefer_airport_codes(finder: ColumnFinder) -> None:
    """Beside an airport's name may stand its ICAO code, which says more."""
    named = [column for column in finder.layout.columns if column.field == "airport"]
    codes = next((each for each in named if finder.holds(each, is_location_indicator)), None)
    codes = codes or finder.best(is_location_indicator, "name")
    for column in named if codes else ():
        if column != codes:
            finder.give(column, "")
    finder.give(codes, "airport")


def is_aid(text: str) -> bool:
    site = read_site(text)
    return bool(site.aids) and len(site.other_words) <= 1


def is_runway(text: str) -> bool:
    site = read_site(text)
    return bool(site.runway) and not site.other_words and not site.aids


def is_kind(text: str) -> bool:
    return key(text) in KINDS or kind_word(text).is_understood


def with_facility(layout: Layout, survey: Survey, matcher: FacilityMatcher) -> Layout:
    finder = ColumnFinder(layout, survey)

    def names_any(text: str) -> bool:
        return matcher.names_facility(text) or is_aid(text)

    def is_airport(text: str) -> bool:
        site = read_site(text)
        return not site.aids and matcher.is_airport(site.other_words)

    if finder.holds(finder.holder("kind"), is_aid):  # "Type": LOC, GP
        finder.give(finder.holder("kind"), "")
    finder.release_unless("subsystem", is_aid)
    by_header = finder.holder("facility")
    by_values = finder.best(matcher.names_facility, "subsystem") or finder.best(is_aid, "subsystem")
    # Under "Station" or "Code" may stand an airport, or something else again.
    is_doubtful = (
        by_header and key(by_header.label) != "facility" and not finder.share(by_header, names_any)
    )
    is_beaten = finder.holds(by_values, matcher.names_facility) or finder.holds(
        by_header, is_airport
    )
    if is_doubtful and is_beaten:
        finder.give(by_header, "")
    finder.give(by_values, "facility")
    if not finder.holds(finder.holder("facility"), matcher.names_facility):
        if not finder.share(finder.holder("facility"), is_aid):
            finder.give(finder.best(is_aid), "subsystem")
        finder.give(finder.best(is_airport), "airport")
        prefer_airport_codes(finder)
        runways = finder.best(lambda text: is_runway(text) and matcher.has_runway(text))
        if finder.holds(finder.holder("facility"), is_aid):
            finder.give(runways or finder.best(is_marked_runway), "runway")
    return finder.layout


def is_location_indicator(text: str) -> bool:
    return airport_codes_in(text) == {text} and not is_kind(text) and key(text) not in STATES


def is_marked_runway(text: str) -> bool:
    """09, 27L or RWY 27. A bare 27 could be any number."""
    return is_runway(text) and (not text.isdecimal() or text.startswith("0"))


def with_kind(layout: Layout, survey: Survey, options: Options) -> Layout:
    finder = ColumnFinder(layout, survey)
    answered = {key(word) for word in options.words.get("kind", {})}

    def is_known_kind(text: str) -> bool:
        return is_kind(text) or key(text) in answered

    for field in _FLAGS:
        # A few unknown words are asked about. Dates or free text belong to some other matter.
        column = finder.holder(field)
        is_words = column and len(survey[column].values) <= FEW_WORDS and not survey[column].has_day
        if column and column.inferred and not is_words and not finder.holds(column, is_duration):
            finder.give(column, "")
    if not has_ends(layout, survey):
        _find_state(finder, options)
    elif (state := finder.holder("state")) and state.inferred:
        finder.give(state, "")
    if finder.holder("state"):
        finder.give(finder.holder("kind"), "")
        return finder.layout

    by_header, by_values = finder.holder("kind"), finder.best(is_known_kind)
    has_flags = any(map(finder.holder, ("planned", "unplanned")))
    if by_header and survey[by_header].values and not finder.share(by_header, is_known_kind):
        # Its words are codes or causes. Calling every row an outage cannot flatter a facility.
        is_replaced = (
            by_values or key(options.kind) == "outage" or (has_flags and by_header.inferred)
        )
        if is_replaced and key(by_header.label) != "kind":
            finder.give(by_header, "")
    for column in finder.layout.unused:
        if {"planned", "unplanned"} <= kind_word(column.label).senses:  # "Sched/Unsched"
            finder.give(column, "kind")
    if not options.kind and not has_flags and by_values and not is_harmless(by_values.label):
        finder.give(by_values, "kind")
    return finder.layout


def _find_state(finder: ColumnFinder, options: Options) -> None:
    """A log without ends is one of state changes, if a column says when the signal came back."""
    states = STATES | {key(word): state for word, state in options.words.get("state", {}).items()}

    def is_state(text: str) -> bool:
        return key(text) in states or "fault" in kind_word(text).senses

    def is_on(text: str) -> bool:
        return states.get(key(text)) == "on"

    def is_off(text: str) -> bool:
        return is_state(text) and not is_on(text)

    finder.release_unless("state", is_state)
    for column in finder.layout.columns:
        is_free = column.field in ("", "kind", "description")
        if not (is_free and finder.holds(column, is_state) and finder.share(column, is_on)):
            continue
        # "Status: Restored" in every row belongs to a log of whole events.
        if finder.share(column, is_off) or not (finder.holder("kind") or options.kind):
            finder.give(column, "state")
    if not finder.holder("kind") and not options.kind:
        finder.give(
            finder.best(lambda text: states.get(key(text)) == "off" and "alarm" in key(text)),
            "state",
        )


def with_id(layout: Layout, survey: Survey) -> Layout:
    """A column of unique ids. Row numbers are none, since next year's file repeats them."""
    finder = ColumnFinder(layout, survey)

    def fits(column: Column) -> bool:
        profile = survey[column]
        says_id = column.field or _ID_WORDS & set(key(column.label).split())

        def is_id(cell: Cell) -> bool:
            text = shown(cell)
            if text.isdecimal():
                return len(text) > 3 and bool(says_id)
            return bool(_ID_WITH_LETTERS.fullmatch(text)) and not read_site(text).aids

        is_time = profile.shape and not profile.is_numeric
        return profile.is_unique and not is_time and profile.share(is_id) == 1

    if (by_header := finder.holder("external_id")) and by_header.inferred and not fits(by_header):
        finder.give(by_header, "")
    if "state" not in layout.fields:
        found = [
            each for each in finder.layout.unused if fits(each) and not is_harmless(each.label)
        ]
        is_id_word = [each for each in found if _ID_WORDS & set(key(each.label).split())]
        enough = found if survey.rows > 2 else []
        finder.give(next(iter(is_id_word or enough), None), "external_id")
    return finder.layout
