"""The checks that `faults.py` runs after it has killed the parts of navmon."""

import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from typing import NamedTuple

import environ
import psycopg

from navmon.embedded import postgres
from tests.ops.installation import Installation

CATCH_UP_SECONDS = 600


class Finding(NamedTuple):
    claim: str
    faults: list[str]


def query(site: Installation, statement: str) -> list[tuple]:
    address = environ.Env.db_url_config(postgres.database_url(site.folder))
    with psycopg.connect(
        host=address["HOST"], user=address["USER"], dbname=address["NAME"]
    ) as link:
        return link.execute(statement).fetchall()


def workers_catch_up(site: Installation) -> Finding:
    started = time.monotonic()
    while True:
        [owed] = query(
            site,
            """
            SELECT (SELECT count(*) FROM records_recomputemark),
                (SELECT count(*) FROM records_notification WHERE topic LIKE 'breach.%')
                - (SELECT count(*) FROM monitoring_delivery WHERE state = 'sent')
            """,
        )
        waited = time.monotonic() - started
        if not any(owed) or waited > CATCH_UP_SECONDS:
            faults = [f"owed: {owed[0]} recomputes, {owed[1]} deliveries"] if any(owed) else []
            return Finding(f"the workers caught up unaided, in {waited:.0f} s", faults)
        time.sleep(0.5)


def events_are_stored_once(site: Installation, events: list[dict], ids: Sequence[int]) -> Finding:
    expected = Counter(
        (key, event["external_id"], event["facility"], 1)
        for key, event in zip(ids, events, strict=True)
    )
    stored = Counter(
        query(
            site,
            """
            SELECT event.id, external_id, code, (
                SELECT count(*) FROM accounts_change
                WHERE object_id = event.id AND "table" = 'records_event'
            )
            FROM records_event AS event JOIN records_facility ON records_facility.id = facility_id
            """,
        )
    )
    faults = [f"missing: {row}" for row in expected - stored]
    faults += [f"unexpected: {row}" for row in stored - expected]
    return Finding(f"{len(events)} acknowledged events are stored once, with history", faults)


def statuses_are_fresh(site: Installation, codes: list[str]) -> Finding:
    stored = {status["facility"]: status for status in site.rows("statuses/")}
    faults = [f"{code} has no stored status" for code in codes if code not in stored]
    for code, status in stored.items():
        path = f"/api/v1/facilities/{code}/status/?as_of={status['as_of']}"
        if (fresh := site.request("GET", path)[1]) != status:
            faults.append(f"stored {status}, computed {fresh}")
    return Finding(f"{len(stored)} stored statuses equal a fresh calculation", faults)


def breaches_are_fresh(site: Installation, codes: list[str]) -> Finding:
    def not_withdrawn(breaches: list[dict]) -> set[tuple]:
        fields = ("facility", "level", "opened_at", "cleared_at")
        return {tuple(map(each.get, fields)) for each in breaches if not each["withdrawn"]}

    now = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"
    stored = not_withdrawn(site.rows("breaches/"))
    fresh = not_withdrawn(
        [each for code in codes for each in site.rows(f"breaches/?facility={code}&as_of={now}")]
    )
    faults = [f"on one side only: {breach}" for breach in stored ^ fresh]
    return Finding(f"{len(stored)} stored breaches equal a fresh calculation", faults)


def notifications_arrive(site: Installation, messages: list[tuple[str, dict]]) -> Finding:
    """Compares the messages with the outbox, and with the breaches in case the outbox lacks one."""
    distinct = dict(messages)
    received = {(body["data"]["breach"], body["type"]) for body in distinct.values()}
    faults = []
    for breach in site.rows("breaches/"):
        topics = ["breach.opened", "breach.withdrawn"] if breach["withdrawn"] else ["breach.opened"]
        faults += [
            f"no {topic} for {breach}" for topic in topics if (breach["id"], topic) not in received
        ]
    [(owed,)] = query(site, "SELECT count(*) FROM records_notification WHERE topic LIKE 'breach.%'")
    if len(distinct) != owed or not owed:
        faults.append(f"{owed} were owed, and {len(distinct)} arrived")
    repeats = len(messages) - len(distinct)
    return Finding(f"{owed} notifications arrived; {repeats} came again under the same id", faults)


def editors_do_not_overwrite(site: Installation, ids: Sequence[int]) -> Finding:
    """Two editors read one event, then save at the same moment."""

    def save(path: str, version: str, text: str) -> int:
        change = {"description": text, "reason": "A race"}
        return site.request("PATCH", path, change, {"If-Match": version})[0]

    faults = []
    with ThreadPoolExecutor(2) as editors:
        for key in ids:
            path = f"/api/v1/events/{key}/"
            version = site.request("GET", path)[2]["ETag"]
            saves = {text: editors.submit(save, path, version, text) for text in ("one", "other")}
            answers = {each.result(): text for text, each in saves.items()}
            kept = site.request("GET", path)[1]["description"]
            if answers.keys() != {200, 412} or kept != answers[200]:
                faults.append(f"event {key}: answers {answers}, and {kept!r} was kept")
    return Finding(f"in {len(ids)} races of two editors, one saved and the other got 412", faults)
