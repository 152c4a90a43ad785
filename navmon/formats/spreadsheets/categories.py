"""Reads an ILS's category as AIPs and asset lists write it."""

import re

from navmon.formats.spreadsheets.cells import Cell, key, plain, shown
from navmon.formats.spreadsheets.problems import BadCell, quoted
from navmon.formats.spreadsheets.vocabulary import Vocabulary
from navmon.stats.levels import CATEGORIES

# ICAO Annex 10's classification: performance category, point of the course, level of integrity.
_CLASSIFICATION = re.compile(r"(i{1,3}|[123]) ?[/-]? ?[a-et] ?[/-]? ?([1-4])")
_PREFIX = re.compile(
    r"\b(?:ils|cat(?:egor\w*)?|kat(?:egor\w*)?|кат(?:егория)?|class)(?:\b|(?=i+\b|\d))\.?"
)


def read_category(words: Vocabulary, cell: Cell) -> str:
    """`III/E/4` is III-L4, and `CAT II/III` is the higher of the two."""
    if found := words.find(cell):
        return found
    text = _PREFIX.sub("", plain(cell)).strip(" :")
    if match := _CLASSIFICATION.search(text):
        category = words.find(match[1]) or ""
        if not category.startswith("III"):
            return category
        if match[2] in "34":
            return f"III-L{match[2]}"
    elif "?" not in text:
        listed = re.split(r" ?[/,+&] ?", re.sub(r"\b(iii ?[ab]) ?/ ?([bc])\b", r"\1/iii\2", text))
        known = [words.find(each) for each in listed if key(each)]
        if known and None not in known:
            return max(filter(None, known), key=CATEGORIES.index)
    if not shown(cell):
        raise BadCell("the category is missing", field="category")
    error = words.unknown(cell)
    raise error.proposing(error.nearest or "I", f"Which category is {quoted(shown(cell))}?")
