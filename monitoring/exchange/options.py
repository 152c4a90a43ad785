"""An import's options by name, and as flags of the command."""

import shlex
from collections.abc import Mapping
from typing import Any

# The flag that answers each of the reader's questions.
FLAGS = {
    "timezone": "--timezone ZONE",
    "date_order": "--date-order dmy|mdy",
    "decimal": "--decimal point|comma",
    "duration_unit": "--duration-unit hours|minutes",
    "encoding": "--encoding NAME",
    "kind": "--kind KIND, or --column HEADER=kind",
    "sheets": "--sheet NAME",
    "columns": "--column HEADER=FIELD",
    "words": "--word FIELD:WORD=VALUE",
    "organisation": "--org CODE",
    "facility": "--facility CODE, or --column HEADER=facility",
    "language": "--language CODE",
    "clock_numbers": "--clock-numbers h.mm|fraction",
    "missing_end": "--missing-end open|start",
    "struck_rows": "--struck-rows keep|ignore",
    "same_day": "--same-day separate|merge",
    "fill_down": "--fill-down",
    "as_is": "--as-is",
    "create_facilities": "--create-facilities",
    "category": "--category CATEGORY",
    "required_mtbo": "--required-mtbo HOURS",
    "in_service_from": "--in-service-from DATE",
    "certified": "--certified",
    "set_aside": "--set-aside",
    "update": "--update",
    "reason": "--reason TEXT",
}


def as_arguments(options: Mapping[str, Any]) -> str:
    """The options as they are typed in a shell."""
    typed = []
    for name, value in options.items():
        flag = FLAGS[name].split()[0]
        if name == "words":
            values = [
                f"{field}:{word}={said}" for field in value for word, said in value[field].items()
            ]
        elif name == "columns":
            values = [f"{label}={field}" for label, field in value.items()]
        elif isinstance(value, float):
            values = [f"{value:.15g}"]
        else:
            values = value if name == "sheets" else [value]
        for each in values:
            if each is True:
                typed.append(flag)
            else:  # a value that starts with a dash would pass for a flag
                typed.append(
                    f"{flag}{'=' if str(each).startswith('-') else ' '}{shlex.quote(str(each))}"
                )
    return " ".join(typed)
