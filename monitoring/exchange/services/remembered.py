"""Remembers a user's answers for the next file of the same shape."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from monitoring.exchange.models import Import, SavedMapping
from monitoring.exchange.report import storable
from navmon.accounts.access import Actor
from navmon.formats.spreadsheets import Unreadable
from navmon.formats.spreadsheets.headers import EVENTS, FACILITIES
from navmon.formats.spreadsheets.options import IGNORE, with_answers
from navmon.formats.spreadsheets.shape import shape_of_file
from navmon.formats.spreadsheets.sites import code_from_text
from navmon.records.models import Facility

# These say how a file is written. The other options are decisions about one file's rows.
REMEMBERED = (
    *("timezone", "date_order", "decimal", "duration_unit", "encoding", "kind", "columns"),
    *("words", "language", "clock_numbers", "same_day", "fill_down", "as_is"),
)


def rememberable(options: Mapping[str, Any]) -> dict[str, Any]:
    return storable({name: value for name, value in options.items() if name in REMEMBERED})


def remember_answers(actor: Actor, record: Import) -> None:
    """For a file from the page that is stored. It replaces the earlier answers for its shape."""
    shape, answers = record.report.get("shape"), rememberable(record.options)
    if answers.get("kind") != "outage":
        answers.pop("kind", None)  # the next file's rows may be outages, and would vanish
    own = SavedMapping.objects.filter(user=actor.user, table=record.table)
    if not shape:
        return
    own.filter(shape=shape).delete()
    if answers:
        name = f"Files like {record.name[:60]} (import {record.pk})"
        own.create(user=actor.user, table=record.table, name=name, options=answers, shape=shape)


def recall_answers(actor: Actor, record: Import, path: Path) -> bool:
    """Adds the remembered answers to the import's own, and says whether there were any."""
    own = SavedMapping.objects.filter(user=actor.user, table=record.table).exclude(shape="")
    schema = EVENTS if record.table == Import.Table.EVENTS else FACILITIES
    try:
        saved = own.exists() and own.filter(shape=shape_of_file(path, schema)).first()
    except Unreadable:
        return False  # the import itself will say why
    if saved:
        record.options = with_answers(_still_right(saved.options), record.options)
    return bool(saved)


def _still_right(options: dict[str, Any]) -> dict[str, Any]:
    """A name that was ignored may be a facility by now, whose rows must not be left out."""
    names = options.get("words", {}).get("facility", {})
    ignored = {code_from_text(name): name for name, value in names.items() if value == IGNORE}
    stored = Facility.objects.filter(code__in=ignored).values_list("code", flat=True)
    for code in stored:
        del names[ignored[code]]
    return options
