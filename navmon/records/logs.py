"""Reads event logs as the arrays that `navmon.stats` takes."""

from collections.abc import Collection, Iterable
from datetime import datetime

import numpy as np
from django.db import connection

from navmon import clock
from navmon.records.models import Facility
from navmon.stats.timeline import KINDS, NEVER, Log, Service, exact
from navmon.stats.verdicts import Verdicts, judge

# One binary string per facility reads several times faster than one row per event.
_KIND_INDEX = " ".join(f"WHEN '{kind}' THEN {index}" for index, kind in enumerate(KINDS))
_PACKED_LOGS = f"""
    SELECT facility.id, (
        SELECT string_agg(record_send(ROW(
            id, start, coalesce("end", 'infinity'), CASE kind {_KIND_INDEX} END, disregarded
        )), '')
        FROM records_event WHERE facility_id = facility.id AND NOT voided
    )
    FROM unnest(%s::bigint[]) AS facility (id)
"""
# A record on the wire: a count of columns, then the type, length and value of each.
_PACKED_ROW = np.dtype(
    {
        "names": ["id", "start", "end", "kind", "disregarded"],
        "formats": [">i8", ">i8", ">i8", ">i4", "i1"],
        "offsets": [12, 28, 44, 60, 72],
        "itemsize": 73,
    }
)
_POSTGRES_EPOCH = 946_684_800  # it counts microseconds from 2000


def load_logs(facility_ids: Collection[int]) -> dict[int, Log]:
    with connection.cursor() as cursor:
        cursor.execute(_PACKED_LOGS, [list(facility_ids)])
        packed = cursor.fetchall()
    rows = np.frombuffer(b"".join(data or b"" for _, data in packed), _PACKED_ROW)
    table = np.column_stack([rows[name] for name in _PACKED_ROW.names or ()]).astype(np.int64)
    table[:, 1:3] = table[:, 1:3] // 1_000_000 + _POSTGRES_EPOCH
    table[rows["end"] == np.iinfo(np.int64).max, 2] = NEVER
    logs, first = {}, 0
    for facility_id, data in packed:
        last = first + len(data or b"") // _PACKED_ROW.itemsize
        logs[facility_id], first = Log.from_table(table[first:last]), last
    return logs


def service_between(start: datetime, retired_at: datetime | None, share: float) -> Service:
    end = NEVER if retired_at is None else clock.seconds(retired_at)
    return Service(clock.seconds(start), end, exact(share))


def service_of(facility: Facility) -> Service:
    return service_between(facility.service_start, facility.retired_at, facility.radiating_share)


def load_verdicts(facilities: Iterable[Facility]) -> dict[int, Verdicts]:
    """Which events count, by facility id, on the whole log as it stands."""
    by_id = {facility.pk: facility for facility in facilities}
    return {key: judge(log, service_of(by_id[key])) for key, log in load_logs(by_id).items()}
