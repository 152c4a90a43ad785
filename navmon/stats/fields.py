"""Validates the values in a user's fault tree or block diagram. Errors name their place."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any

MAX_NAME_LENGTH = 200


class MalformedModel(ValueError):
    """`place` reads like `tree.inputs[1].exposure`."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(f"{place}: {cause}" if place else cause)
        self.place = place
        self.cause = cause

    @property
    def field(self) -> str:
        """The outermost name in the place; empty if the fault is in the model as a whole."""
        return re.split(r"[.\[]", self.place)[0]


def shown(value: object) -> str:
    """A value as it may be quoted in an error: short, and with odd characters escaped."""
    return repr(value[:60]) if isinstance(value, str) else "that"


def inside(place: str, key: str) -> str:
    return f"{place}.{key}" if place else key


def record(
    value: object, place: str, required: Collection[str], optional: Collection[str] = ()
) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise MalformedModel(place, f"Expected an object with {', '.join(required)}.")
    for key in value:
        if key not in required and key not in optional:
            known = ", ".join([*required, *optional])
            raise MalformedModel(place, f"Unknown field {shown(key)}. The fields are {known}.")
    for key in required:
        if key not in value:
            raise MalformedModel(inside(place, key), "This field is required.")
    return value


def items(value: object, place: str, most: int) -> list[Any]:
    if not isinstance(value, list):
        raise MalformedModel(place, "Expected a list.")
    if len(value) > most:
        raise MalformedModel(place, f"At most {most} entries are allowed.")
    return value


def number(value: object, place: str, most: float, *, least: float = 0) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise MalformedModel(place, "Expected a number.")
    if value < 0:
        raise MalformedModel(place, "Must not be negative.")
    if not least <= value <= most:  # also refuses NaN
        raise MalformedModel(place, f"Must be between {least:g} and {most:g}.")
    return float(value)


def text(value: object, place: str, most: int = MAX_NAME_LENGTH, *, blank: bool = False) -> str:
    if not isinstance(value, str):
        raise MalformedModel(place, "Expected text.")
    if len(value) > most:
        raise MalformedModel(place, f"At most {most} characters are allowed.")
    if any(unicodedata.category(mark) in ("Cc", "Cs") and mark not in "\r\n\t" for mark in value):
        raise MalformedModel(place, "Must not hold control characters.")
    if not blank and not value.strip():
        raise MalformedModel(place, "Must not be blank.")
    return value.strip()


def flag(value: object, place: str) -> bool:
    if not isinstance(value, bool):
        raise MalformedModel(place, "Expected true or false.")
    return value


def one_of(value: object, place: str, what: str, known: Collection[str]) -> str:
    if not isinstance(value, str) or value.strip() not in known:
        choices = f"Choose from {', '.join(known)}." if known else "None is defined."
        named = f" {shown(value)}" if isinstance(value, str) else ""
        raise MalformedModel(place, f"Unknown {what}{named}. {choices}")
    return value.strip()
