"""Posts events from clients that retry while each part of `navmon up` is killed with kill -9.

Run `make faults`. It uses a throw-away data folder, and exits with 1 if anything was lost.
"""

import argparse
import http.client
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil

from benchmarks import faults_checks as checks
from benchmarks.faults_receiver import receiving
from navmon.embedded import processes
from tests.ops.installation import Installation

PARTS = ["worker", "web", "Valkey", "PostgreSQL", "scheduler"]
ROUNDS = 3
CLIENTS = 8
EVENTS_PER_FACILITY = 50
TIMEOUT_SECONDS = 180
SINCE = datetime(2005, 1, 1, tzinfo=UTC)
SPAN_HOURS = 20 * 8760


def made_up_events(codes: list[str], count: int, rng: random.Random) -> list[dict]:
    """About one outage in 5000 h, so that estimates keep crossing the 4000 h and 6000 h levels."""
    events = []
    for number in range(count):
        start = SINCE + timedelta(hours=rng.uniform(1, SPAN_HOURS))
        events.append(
            {
                "facility": codes[number % len(codes)],
                "external_id": f"fault-{number}",
                "kind": rng.choices(["outage", "scheduled", "failure"], [7, 2, 1])[0],
                "start": start.isoformat(),
                "end": (start + timedelta(minutes=rng.randint(1, 600))).isoformat(),
            }
        )
    # Most arrive in order. The late ones rewrite breaches that were already announced.
    events.sort(key=lambda event: event["start"] if rng.random() < 0.9 else "late")
    return events


def post(site: Installation, event: dict) -> tuple[int, list[int | str]]:
    """Retry until acknowledged. Returns the event's id, and how each attempt ended."""
    attempts: list[int | str] = []
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while time.monotonic() < deadline and site.up.poll() is None:
        try:
            status, answer, _ = site.request("POST", "/api/v1/events/", event)
        except (OSError, http.client.HTTPException, ValueError):
            attempts.append("no answer")
        else:
            attempts.append(status)
            if status in (200, 201):
                return answer["id"], attempts
            if status < 500 and status != 429:
                raise RuntimeError(f"{event} was refused with {status}: {answer}")
        time.sleep(0.2)
    raise RuntimeError(f"{event} was never acknowledged: {attempts[-5:]}")


def kill_in_turn(site: Installation, posts: list[Future], rng: random.Random) -> None:
    """Spreads the kills over the posts. The last kill comes at the end, so work is left pending."""
    victims = [name for _ in range(ROUNDS) for name in rng.sample(PARTS, len(PARTS))]
    for turn, name in enumerate(victims, 1):
        due = len(posts) * turn // len(victims) - CLIENTS
        posts[max(due, 0)].result()
        kill(site, name, with_children=turn % 2 == 0)


def kill(site: Installation, name: str, *, with_children: bool) -> None:
    def running() -> psutil.Process | None:
        with suppress(psutil.NoSuchProcess):
            process = site.part(name)
            return process if process and processes.is_alive(process) else None
        return None

    if not processes.wait_until(running, seconds=TIMEOUT_SECONDS) or not (victim := running()):
        raise RuntimeError(f"{name} was not started again:\n{site.output()[-2000:]}")
    family = [victim, *victim.children()] if with_children else [victim]
    print(f"kill -9 {name}: {' '.join(str(process.pid) for process in family)}", flush=True)
    processes.kill(family)


def run(site: Installation, count: int, rng: random.Random) -> list[checks.Finding]:
    site.token = site.add_token("feed", "regulator")
    site.start()
    codes = [f"LOC-{number}" for number in range(max(1, count // EVENTS_PER_FACILITY))]
    events = made_up_events(codes, count, rng)
    with receiving() as receiver:
        site.create(
            "subscriptions",
            organisation="ORG",
            channel="webhook",
            address=receiver.url,
            topics=["breach.opened", "breach.cleared", "breach.withdrawn"],
        )
        for code in codes:
            site.certify(code, SINCE.isoformat())
        with ThreadPoolExecutor(CLIENTS) as clients:
            posts = [clients.submit(post, site, event) for event in events]
            try:
                kill_in_turn(site, posts, rng)
                ids, attempts = zip(*(each.result() for each in posts), strict=True)
            finally:
                clients.shutdown(cancel_futures=True)
        print("Answers:", dict(Counter(ending for each in attempts for ending in each)))
        return [
            checks.workers_catch_up(site),
            checks.events_are_stored_once(site, events, ids),
            checks.statuses_are_fresh(site, codes),
            checks.breaches_are_fresh(site, codes),
            checks.notifications_arrive(site, receiver.messages),
            checks.editors_do_not_overwrite(site, ids[:50]),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=1, help="for the events and the kills' order")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="navmon-faults-") as folder:
        site = Installation(
            Path(folder).resolve(),
            NAVMON_WEBHOOK_NETWORKS="127.0.0.1/32",
            # A sweep would hide a lost recompute. Without one, it shows as a wrong status.
            NAVMON_SWEEP_SECONDS="86400",
        )
        try:
            findings = run(site, options.events, random.Random(options.seed))
        finally:
            site.stop()
    for finding in findings:
        print("FAILED" if finding.faults else "ok    ", finding.claim)
        for fault in finding.faults[:5]:
            print("        ", fault)
    sys.exit(any(finding.faults for finding in findings))


if __name__ == "__main__":
    main()
