"""Passes many ids to PostgreSQL as one array parameter."""

from collections.abc import Iterable

from django.db.models.expressions import RawSQL


def array_literal(ids: Iterable[int]) -> str:
    """For a `%s::bigint[]` parameter."""
    return f"{{{','.join(map(str, ids))}}}"


def among(ids: Iterable[int]) -> RawSQL:
    """For `__in` with hundreds of ids. Django would prepare each as a parameter of its own."""
    return RawSQL("SELECT unnest(%s::bigint[])", [array_literal(ids)])
