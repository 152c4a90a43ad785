"""The answers that a user can give where a file does not speak for itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

IGNORE = "ignore"
DATE_ORDERS = ("dmy", "mdy")
DECIMAL_MARKS = ("point", "comma")
DURATION_UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}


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
