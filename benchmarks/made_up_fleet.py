"""Builds a large fleet quickly, and times its recompute. It runs inside `navmon shell`."""

import hashlib
import json
import resource
import time
from collections.abc import Callable
from statistics import median

import psycopg
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from monitoring.delivery.sending import deliver_due
from monitoring.models import Breach, Status
from monitoring.status.recompute import recompute_all
from monitoring.status.selectors import FIGURES, records_of
from monitoring.status.tasks import sweep
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.services import grant_role, issue_token
from navmon.records.models import Facility
from navmon.stats.monitor import assess

EVENTS_EACH = 100
# A category II fleet, 20 years old. Its outages come every 3500 h or so, near enough to the
# levels that facilities have breaches. Events are stored in time order, as a live log is.
_FLEET = f"""
    SELECT setseed(0.12);
    INSERT INTO records_facility (
        code, name, organisation_id, airport, runway, subsystem, category, in_service_from,
        "window", radiating_share, basis_locked
    )
    SELECT 'F' || lpad(n::text, 5, '0'), 'Facility ' || n, %(organisation)s, 'X' || n / 4,
        (ARRAY['09', '27'])[n / 2 %% 2 + 1], (ARRAY['localizer', 'glide_path'])[n %% 2 + 1], 'II',
        date_trunc('day', now()) - interval '7310 days', 5, 1, true
    FROM generate_series(0, %(facilities)s - 1) AS n;

    INSERT INTO certification_certificate (
        facility_id, route, issued_at, category, required_mtbo_hours, voided, issued_by_id, basis
    )
    SELECT id, 'existing', in_service_from, 'II', 2000, false, %(user)s, '{{}}'
    FROM records_facility;

    INSERT INTO records_event (
        facility_id, kind, start, "end", first_start, component, fault_type, description,
        external_id, accepted
    )
    SELECT id, kind, start, start + minutes * interval '1 minute', start, '', 'undetermined',
        'Made up', 'E' || n, '{{}}'
    FROM (
        SELECT id, n, (random() * 300)::int AS minutes,
            in_service_from + (random() * 7300 * 86400)::int * interval '1 second' AS start,
            CASE WHEN n %% 10 < 5 THEN 'outage' WHEN n %% 10 < 8 THEN 'scheduled'
                WHEN n %% 10 < 9 THEN 'failure' ELSE 'withdrawal' END AS kind
        FROM records_facility, generate_series(1, {EVENTS_EACH}) AS n
    ) AS drawn
    ORDER BY start;
"""


def build(facilities: int) -> None:
    """Creates the fleet, and prints a regulator's token and session."""
    system = Actor.system()
    user = grant_role(actor=system, username="bench", role="regulator", organisation_code="ORG")
    organisation = user.memberships.get().organisation_id
    with recording(system), connection.cursor() as cursor:
        cursor.execute(
            _FLEET, {"facilities": facilities, "organisation": organisation, "user": user.pk}
        )
    _vacuum()
    recompute_all()
    deliver_due()
    _vacuum()
    browser = Client()
    browser.force_login(user, "django.contrib.auth.backends.ModelBackend")
    token = issue_token(actor=system, user=user, name="bench")
    print(json.dumps({"token": token, "session": browser.cookies["sessionid"].value}))


def _vacuum() -> None:
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _fetch_events() -> object:
    """The baseline. It avoids Django's connection, which parses times slowly in Python."""
    database = connection.settings_dict
    query = 'SELECT id, facility_id, kind, start, "end", disregarded FROM records_event'
    with psycopg.connect(
        host=database["HOST"], user=database["USER"], dbname=database["NAME"]
    ) as plain:
        return plain.execute(f"{query} WHERE NOT voided").fetchall()


def time_recompute() -> None:
    recompute_all()
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # before the baseline's
    pairs = [(_seconds(recompute_all), _seconds(_fetch_events)) for _ in range(9)]
    work, baseline = (median(times) for times in zip(*pairs, strict=True))
    print(json.dumps({"work": work, "baseline": baseline, "megabytes": megabytes}))


def count_queries(paths: list[str], session: str) -> None:
    browser, counts = Client(SERVER_NAME="localhost"), {}
    browser.cookies["sessionid"] = session
    for path in paths:
        with CaptureQueriesContext(connection) as queries:
            browser.get(path)
        counts[path] = len(queries)
    print(json.dumps(counts))


def sweep_from_nothing(until: str) -> None:
    """Has the running workers rebuild all results. Breaches are compared up to `until`."""
    with connection.cursor() as cursor:
        cursor.execute("SET session_replication_role = replica")  # past the guard on breaches
        cursor.execute("TRUNCATE monitoring_status, monitoring_breach")
        cursor.execute("RESET session_replication_role")
    facilities, started = Facility.objects.count(), time.perf_counter()
    sweep()
    while Status.objects.count() < facilities and time.perf_counter() < started + 600:
        time.sleep(0.2)
    seconds, wrong = time.perf_counter() - started, 0
    for facility, record in records_of(Facility.objects.select_related("status")):
        fresh = assess(record, clock.seconds(facility.status.as_of)).status
        wrong += any(getattr(facility.status, name) != getattr(fresh, name) for name in FIGURES)
    stored = Breach.objects.values_list("facility", "level", "opened_at", "cleared_at")
    cutoff = clock.parse(until)
    spans = sorted((*row[:3], min(row[3] or cutoff, cutoff)) for row in stored)
    digest = hashlib.sha256(repr(spans).encode()).hexdigest()
    print(
        json.dumps({"seconds": seconds, "wrong": wrong, "breaches": len(spans), "digest": digest})
    )
