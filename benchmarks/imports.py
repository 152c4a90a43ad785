"""`navmon import events` from CSV, beside a COPY of the same rows into the same table.

Each round runs in a new process on a new database, so its peak memory is the import's own.
`python -m benchmarks.imports 1000000` takes another number of events.
"""

import csv
import io
import json
import os
import random
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

EVENTS = 100_000
EVENTS_PER_FACILITY = 100
TARGET_RATIO = 5
TARGET_MEGABYTES = 500
BEGIN = datetime(2005, 1, 1, tzinfo=UTC)
COLUMNS = ("facility", "kind", "start", "end", "external_id", "description")


def made_up_log(events: int) -> Iterator[tuple[int, str, str, str, str, str]]:
    """Twenty years in time order, so that facilities alternate as they do in a real log."""
    rng, step = random.Random(7), timedelta(days=20 * 365) / events
    for number in range(events):
        start = BEGIN + number * step
        end = start + timedelta(minutes=rng.randint(1, 600))
        yield (
            rng.randrange(events // EVENTS_PER_FACILITY),
            "outage" if rng.random() < 0.25 else "scheduled",
            f"{start:%Y-%m-%dT%H:%M:%SZ}",
            f"{end:%Y-%m-%dT%H:%M:%SZ}",
            f"WO-{number}",
            "Transmitter checked and returned to service",
        )


def _create_fleet(events: int) -> list[int]:
    from certification.models import Certificate
    from monitoring.status.recompute import recompute_all
    from navmon.accounts.access import Actor
    from navmon.accounts.services import ensure_organisation
    from navmon.records.models import Facility

    actor = Actor.system()
    owner = ensure_organisation(actor=actor, code="BENCH")
    alike = {"subsystem": "localizer", "category": "II", "in_service_from": BEGIN}
    fleet = Facility.objects.bulk_create(
        Facility(code=f"F{number}", organisation=owner, basis_locked=True, **alike)
        for number in range(events // EVENTS_PER_FACILITY)
    )
    terms = {"route": "existing", "category": "II", "required_mtbo_hours": 2000}
    Certificate.objects.bulk_create(
        Certificate(facility=facility, issued_at=BEGIN, issued_by=actor.user, **terms)
        for facility in fleet
    )
    recompute_all()
    return [facility.pk for facility in fleet]


def _time_import(path: Path, events: int, ids: list[int]) -> float:
    from django.core.management import call_command

    with path.open("w", newline="") as file:
        rows = ((f"F{facility}", *rest) for facility, *rest in made_up_log(events))
        csv.writer(file).writerow(COLUMNS)
        csv.writer(file).writerows(rows)
    began = time.perf_counter()
    call_command("import", "events", path, stdout=io.StringIO())
    return time.perf_counter() - began


def _time_copy(path: Path, events: int, ids: list[int]) -> float:
    from django.db import connection

    with path.open("w", newline="") as file:
        csv.writer(file).writerows(
            (ids[facility], *rest, rest[1], "undetermined", "", "{}")
            for facility, *rest in made_up_log(events)
        )
    statement = (
        'COPY records_event (facility_id, kind, start, "end", external_id, description, '
        "first_start, fault_type, component, accepted) FROM STDIN (FORMAT csv, NULL '-')"
    )
    began = time.perf_counter()
    with connection.cursor() as cursor, cursor.copy(statement) as copy, path.open("rb") as source:
        while block := source.read(2**20):
            copy.write(block)
    return time.perf_counter() - began


def _measure(method: str, events: int) -> None:
    """Runs one round in this process, and prints its seconds and peak megabytes."""
    import django

    django.setup()
    from django.conf import settings
    from django.db import connection

    from navmon import migration_lock
    from navmon.embedded import postgres, valkey
    from navmon.records.models import Event

    with postgres.running(settings.NAVMON_HOME), valkey.running(settings.NAVMON_HOME):
        migration_lock.bring_up_to_date()
        timed = _time_import if method == "import" else _time_copy
        seconds = timed(settings.NAVMON_HOME / "events.csv", events, _create_fleet(events))
        stored = Event.objects.count()
        connection.close()
    if stored != events:
        raise SystemExit(f"{stored} of {events} events were stored.")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps([seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)]))


def _round(method: str, events: int) -> list[float]:
    with TemporaryDirectory(prefix="navmon-bench-") as folder:
        own = {"NAVMON_HOME": folder, "DJANGO_SETTINGS_MODULE": "navmon.settings"}
        output = subprocess.check_output(
            [sys.executable, "-m", "benchmarks.imports", str(events), method],
            env=os.environ | own | {"DATABASE_URL": "", "REDIS_URL": ""},
            cwd=Path(__file__).parent.parent,
        )
    return json.loads(output)


def run(events: int = EVENTS) -> None:
    count = 3 if events <= EVENTS else 1
    rounds = [(_round("copy", events), _round("import", events)) for _ in range(count)]
    copy = median(seconds for (seconds, _), _ in rounds)
    imported = median(seconds for _, (seconds, _) in rounds)
    peak = max(megabytes for _, (_, megabytes) in rounds)
    facilities = events // EVENTS_PER_FACILITY
    print(f"Import of {events:,} events of {facilities:,} facilities (median of {count})")
    print(f"  COPY, with the table's history trigger: {copy:.1f} s")
    print(f"  import, with statuses and breaches recomputed: {imported:.1f} s")
    print(f"  {imported / copy:.1f} times the COPY (target for {EVENTS:,}: at most {TARGET_RATIO})")
    print(f"  peak memory: {peak:.0f} MB (target for {EVENTS:,}: under {TARGET_MEGABYTES})")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        _measure(sys.argv[2], int(sys.argv[1]))
    else:
        run(int(sys.argv[1]) if sys.argv[1:] else EVENTS)
