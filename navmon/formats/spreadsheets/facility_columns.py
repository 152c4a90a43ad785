"""Finds by their values the columns of a list of facilities, and asks about those in doubt."""

import re
from collections.abc import Iterator

from navmon.formats.spreadsheets.cells import key
from navmon.formats.spreadsheets.layout import Layout
from navmon.formats.spreadsheets.problems import Problem, quoted
from navmon.formats.spreadsheets.sites import read_site
from navmon.formats.spreadsheets.survey import Survey
from navmon.formats.spreadsheets.time_headers import time_header
from navmon.formats.spreadsheets.word_columns import (
    ColumnFinder,
    is_aid,
    is_marked_runway,
    prefer_airport_codes,
)

_CATEGORY = re.compile(r"(ils )?([ck]at\w*|кат\w*) ?(i{1,3}|[123]).*|i{1,3}( ?[a-et]( \d)?| l\d)?")


def _is_category(text: str) -> bool:
    return bool(_CATEGORY.fullmatch(key(text)))


def _is_bare_aid(text: str) -> bool:
    site = read_site(text)
    return bool(site.aids) and not site.runway and not site.other_words


def with_facility_fields(layout: Layout, survey: Survey) -> Layout:
    finder = ColumnFinder(layout, survey)
    by_header = finder.holder("subsystem")
    by_values = finder.best(_is_bare_aid, "name", "code") or finder.best(is_aid, "equipment_type")
    if by_values and not finder.share(by_header, is_aid):
        # "Type" may be the make, and "Equipment" the aid.
        if by_header and key(by_header.label) != "subsystem":
            finder.give(by_header, "")
            finder.give(by_values, "subsystem")
            finder.give(by_header, "equipment_type")
        else:
            finder.give(by_values, "subsystem")
    finder.release_unless("category", lambda text: _is_category(text) or text in "123")
    finder.give(finder.best(_is_category), "category")
    prefer_airport_codes(finder)
    finder.give(finder.best(is_marked_runway), "runway")
    return finder.layout


def about_unused_dates(layout: Layout, survey: Survey) -> Iterator[Problem]:
    """For a list that lacks a start of service, and has dates under a header that is not known."""
    dated = [
        column
        for column in layout.unused
        if survey[column].has_day and not survey[column].is_numeric
        if time_header(column.label).role != "other"
    ]
    if dated and "in_service_from" not in layout.fields:
        cause = "this column holds dates; say which field it gives, or ignore it"
        question = f"Is {quoted(dated[0].label)} when each facility entered service?"
        yield layout.ask(dated[0], cause, question, "in_service_from")
