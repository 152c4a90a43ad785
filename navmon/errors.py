"""The errors that services raise. Pages, the API and commands each show them in their own way."""

from collections.abc import Mapping

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import Model

GENERAL = "non_field_errors"


class Refusal(Exception):
    """Messages by field: `Refusal(end="…")`, or `Refusal("…")` for the request as a whole."""

    status = 400

    def __init__(self, general: str | None = None, /, **fields: str | list[str]) -> None:
        named = {GENERAL: general, **fields} if general else fields
        self.errors = {
            name: [text] if isinstance(text, str) else text for name, text in named.items()
        }
        super().__init__(" ".join(self.lines()))

    def lines(self) -> list[str]:
        return [
            message if name == GENERAL else f"{name}: {message}"
            for name, messages in self.errors.items()
            for message in messages
        ]


class Forbidden(Refusal):
    status = 403


class Missing(Refusal):
    """The record does not exist, or is another organisation's. Users must not learn which."""

    status = 404


class Conflict(Refusal):
    status = 409


class Stale(Refusal):
    status = 412


class RowRefusals(Exception):
    """The refusals of a list, by index. Nothing of the list was stored."""

    def __init__(self, rows: Mapping[int, Refusal]) -> None:
        self.rows = dict(sorted(rows.items()))
        self.status = min(refusal.status for refusal in rows.values())
        super().__init__(f"{len(rows)} of the rows were refused.")


def validate(instance: Model, *, constraints: bool = True) -> None:
    """Run a model's field and constraint checks, and refuse with their messages."""
    try:
        instance.full_clean(validate_constraints=constraints)
    except ValidationError as error:
        raise Refusal(
            **{
                GENERAL if name == NON_FIELD_ERRORS else name: messages
                for name, messages in error.message_dict.items()
            }
        ) from error
