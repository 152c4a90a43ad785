"""Recognises stored events in a file whose texts read a little differently this time.

A spreadsheet turns `007` into 7, changes line endings, and keeps or drops a guarding apostrophe.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.db import connection

from navmon.formats.spreadsheets import Row, TableReader
from navmon.formats.spreadsheets.cells import tidy
from navmon.records.departures import dropped_details

_TEXTS = ("external_id", "component", "description")
_DETAILS = (*_TEXTS, "cause")
_NUMBER = re.compile(r"[+-]?[0-9]{1,30}(?:[.,]([0-9]+))?(e[+-]?[0-9]{1,2})?", re.IGNORECASE)
_STORED = f"""
    SELECT facility_id, kind, start, {", ".join(_TEXTS)}, cause_id FROM records_event
    WHERE facility_id = ANY(%s::bigint[]) AND start = ANY(%s::timestamptz[]) AND NOT released
    ORDER BY voided, id
"""


def restore_texts(rows: list[Row], facility_ids: dict[str, int]) -> list[Row]:
    """Gives rows the stored spelling of their texts, and returns those that it changed.

    A row is only compared with events of the same facility, kind and start.
    """
    changed = []
    for row, stored in _with_stored_texts(rows, facility_ids):
        values = row.values
        written = [values.get(name, "") for name in _TEXTS]
        near = [texts[: len(_TEXTS)] for texts in stored]
        if written in near:
            continue
        named = [texts for texts in near if not written[0] or texts[0] == written[0]]
        for texts in named or [each for each in near if _is_resaved(each[0], written[0])]:
            if restored := {
                name: before
                for name, before, after in zip(_TEXTS, texts, written, strict=True)
                if before != after and _is_resaved(before, after)
            }:
                values.update(restored)
                changed.append(row)
                break
    return changed


def keep_stored_details(
    rows: list[Row], facility_ids: dict[str, int], reader: TableReader
) -> list[Row]:
    """Takes out of rows the details that their stored events lack, and returns those rows.

    A column that is understood today may have been ignored when the same log was last imported.
    Its rows are still repeats, and neither new events nor conflicts.
    """
    columns = [column for layout in reader.layouts for column in layout.columns]
    fields = {column.field for column in columns if column.inferred} & set(_DETAILS)
    if not fields and reader.options.missing_end != "start":
        return []
    changed = []
    for row, near in _with_stored_texts(rows, facility_ids):
        values, written = row.values, dict(row.values)
        by_id = {texts[0]: texts for texts in reversed(near)}
        unnamed = by_id.get("") if "external_id" in fields else None
        stored = dict(
            zip(_DETAILS, by_id.get(values.get("external_id", ""), unnamed) or (), strict=False)
        )
        for name in fields & stored.keys():
            if not stored[name]:
                values.pop(name, None)
        lines = set(values.get("description", "").splitlines())
        if stored and lines.issuperset(stored["description"].splitlines()):
            values["description"] = stored["description"]
        if any(written.get(name, "") != values.get(name, "") for name in _DETAILS):
            changed.append(row)
        if lost := dropped_details(written, values):
            reader.unused.append((values["facility"], f"a {lost[0]} for a stored event", row))
    return changed


def _with_stored_texts(
    rows: list[Row], facility_ids: dict[str, int]
) -> Iterator[tuple[Row, list[list[Any]]]]:
    """Each row that has stored events of its facility, kind and start, with their details."""
    rows = [row for row in rows if row.values["facility"] in facility_ids]
    if not rows:
        return
    stored = defaultdict(list)
    with connection.cursor() as cursor:
        starts = [row.values["start"] for row in rows]
        cursor.execute(_STORED, [list(facility_ids.values()), starts])
        for facility_id, kind, start, *texts in cursor.fetchall():
            stored[facility_id, kind, start].append(texts)
    for row in rows:
        values = row.values
        if near := stored.get((facility_ids[values["facility"]], values["kind"], values["start"])):
            yield row, near


def _is_resaved(before: str, after: str) -> bool:
    before, after = (" ".join(tidy(text).lstrip("'").split()) for text in (before, after))
    if before == after or (after in ("TRUE", "FALSE") and before.upper() == after):
        return True
    number = _NUMBER.fullmatch(after)
    if number is None or not _NUMBER.fullmatch(before):
        return False
    # Long numbers come back as 1.23457E+11, and none keeps more than 15 digits.
    decimals = len(number[1] or "") if number[2] else 14
    first, second = (float(text.replace(",", ".")) for text in (before, after))
    return math.isclose(first, second, rel_tol=10**-decimals / 2 if decimals else 0)
