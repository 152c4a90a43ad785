"""The options with which a user answers what a file leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

IGNORE = "ignore"
DATE_ORDERS = ("dmy", "mdy")
DECIMAL_MARKS = ("point", "comma")
DURATION_UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
MISSING_ENDS = ("open", "start")
STRUCK_ROWS = ("keep", IGNORE)
SAME_DAY = ("separate", "merge")
CLOCK_NUMBERS = ("h.mm", "fraction")


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    """An empty value leaves the matter to the file."""

    timezone: str = ""  # of times without an offset; UTC unless the file says they are local
    date_order: str = ""
    decimal: str = ""
    duration_unit: str = ""
    encoding: str = ""
    kind: str = ""  # of every event, in a file without such a column
    sheets: Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)  # header → field, or IGNORE
    words: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # field → word → value
    facility: str = ""  # of every event, in a file that names none
    language: str = ""  # of month names that mean different months in different languages
    clock_numbers: str = ""  # whether the number 0.15 is 00:15, or that fraction of a day
    missing_end: str = ""
    struck_rows: str = ""
    same_day: str = ""  # for several rows of one facility with the same date and no time
    fill_down: bool = False  # an empty facility or date repeats the one above it
    as_is: bool = False  # go by English headers alone, and make no checks for sense

    # What to do with the rows that were read.
    create_facilities: bool = False
    category: str = ""  # this and the next three are for new facilities whose file gives none
    required_mtbo: float | None = None
    in_service_from: str = ""
    certified: bool = False
    set_aside: bool = False
    update: bool = False
    reason: str = ""


def with_answers(options: Mapping[str, Any], answers: Mapping[str, Any]) -> dict[str, Any]:
    """Both sets of options as one. Of `columns` and `words`, single entries are replaced."""
    joined = dict(options)
    for name, value in answers.items():
        is_table = isinstance(value, Mapping)
        joined[name] = with_answers(joined.get(name, {}), value) if is_table else value
    return joined
