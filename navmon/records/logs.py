"""Reads event logs as the arrays that `navmon.stats` takes."""

from collections.abc import Collection, Iterable
from datetime import datetime

import numpy as np
import psycopg
from django.db import connection

from navmon import clock
from navmon.records.models import Facility
from navmon.sql_arrays import array_literal
from navmon.stats.classification import Classification, classify_events
from navmon.stats.timeline import KINDS, NEVER, Log, Service, exact

# Three packed columns for each facility read several times faster than a row for each event.
_KIND_INDEX = " ".join(f"WHEN '{kind}' THEN {index}" for index, kind in enumerate(KINDS))
_PACKED_LOGS = f"""
    SELECT facility.id, packed.* FROM unnest(%s::bigint[]) AS facility (id), LATERAL (
        SELECT count(*),
            string_agg(int8send(id * 8 + CASE kind {_KIND_INDEX} END * 2 + disregarded::int), ''),
            string_agg(timestamptz_send(start), ''),
            string_agg(timestamptz_send(coalesce("end", 'infinity')), '')
        FROM records_event WHERE facility_id = facility.id AND NOT voided
    ) AS packed
"""
_POSTGRES_EPOCH = 946_684_800  # it counts microseconds from 2000
_INFINITY = np.iinfo(np.int64).max


def load_logs(facility_ids: Collection[int]) -> dict[int, Log]:
    connection.ensure_connection()
    # Django's cursors speak text, which would send every byte as two hexadecimal digits.
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        ids_text = array_literal(facility_ids)
        rows = cursor.execute(_PACKED_LOGS, [ids_text], binary=True, prepare=False).fetchall()
    tags, starts, ends = (
        np.frombuffer(b"".join(row[column] or b"" for row in rows), ">i8").astype(np.int64)
        for column in (2, 3, 4)
    )
    start = starts // 1_000_000 + _POSTGRES_EPOCH
    end = np.where(ends == _INFINITY, NEVER, ends // 1_000_000 + _POSTGRES_EPOCH)
    ids, kind, disregarded = tags >> 3, (tags >> 1) & 3, (tags & 1) == 1
    # The index mostly gives the order already, which spares the sort.
    slips = np.append(0, np.cumsum(start[1:] <= start[:-1]))

    logs, first = {}, 0
    for facility_id, many, *_ in rows:
        own, first = slice(first, first + many), first + many
        log = Log(ids[own], start[own], end[own], kind[own], disregarded[own])
        in_order = many == 0 or slips[own.start] == slips[own.stop - 1]
        logs[facility_id] = log if in_order else Log.from_table(log.table())
    return logs


def service_between(start: datetime, retired_at: datetime | None, share: float) -> Service:
    end = NEVER if retired_at is None else clock.seconds(retired_at)
    return Service(clock.seconds(start), end, exact(share))


def service_of(facility: Facility) -> Service:
    return service_between(facility.service_start, facility.retired_at, facility.radiating_share)


def load_classifications(facilities: Iterable[Facility]) -> dict[int, Classification]:
    """Which events count, by facility id, on the whole log as it stands."""
    by_id = {facility.pk: facility for facility in facilities}
    return {
        key: classify_events(log, service_of(by_id[key])) for key, log in load_logs(by_id).items()
    }
