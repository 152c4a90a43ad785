"""Times recomputes, pages and posts on fleets of 1,000 and 10,000 facilities."""

import http.client
import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import count
from pathlib import Path
from statistics import median, quantiles
from typing import Any

from navmon import clock
from navmon.embedded import postgres, processes, valkey

SIZES = (1_000, 10_000)
CLIENTS, POSTS_EACH = 8, 60
LISTS = ("facilities", "events", "statuses", "breaches", "certificates", "queue")
PAGES = [
    *("/fleet/", "/facilities/F00500/", "/queue/", "/events/"),
    *(f"/api/v1/{name}/" for name in LISTS),
]
_serial = count()


@dataclass
class Fleet:
    size: int
    folder: Path
    port: int = 0
    login: dict[str, str] = field(default_factory=dict)

    @property
    def environment(self) -> dict[str, str]:
        own = {"DATABASE_URL": "", "REDIS_URL": "", "NAVMON_HOME": str(self.folder)}
        # The sweep has its own row, so it is kept out of the others.
        quiet = {"NAVMON_SWEEP_SECONDS": "36000", "NAVMON_REQUESTS_PER_MINUTE": "1000000"}
        return {**os.environ, **own, **quiet}

    def call(self, expression: str) -> Any:
        code = f"from benchmarks.made_up_fleet import *; {expression}"
        command = [sys.executable, "-m", "navmon", "shell", "--verbosity=0", "--command", code]
        return json.loads(subprocess.check_output(command, env=self.environment))

    def ask(self, link: http.client.HTTPConnection, path: str, body: Any = None) -> bytes:
        headers = {
            "Authorization": f"Token {self.login['token']}",
            "Content-Type": "application/json",
        }
        if not path.startswith(("/api/", "/bare/")):
            headers = {"Cookie": f"sessionid={self.login['session']}"}
        link.request("POST" if body else "GET", path, body and json.dumps(body), headers)
        answer = link.getresponse()
        content = answer.read()
        if answer.status != (201 if body else 200):
            raise RuntimeError(f"{path} answered {answer.status}: {content[:300]!r}")
        return content

    def connect(self, port: int = 0) -> http.client.HTTPConnection:
        return http.client.HTTPConnection("127.0.0.1", port or self.port, timeout=60)


def _answers(port: int) -> bool:
    with suppress(OSError):
        link = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
        link.request("GET", "/healthz")
        return link.getresponse().status == 200
    return False


@contextmanager
def _serving(fleet: Fleet, *command: str) -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    arguments = [sys.executable, "-m", *(part.format(port=port) for part in command)]
    with subprocess.Popen(arguments, env=fleet.environment, stdout=subprocess.DEVNULL) as server:
        try:
            if not processes.wait_until(lambda: _answers(port), seconds=120):
                raise RuntimeError(f"{command[0]} did not start.")
            yield port
        finally:
            server.terminate()


def _p95(samples: list[float]) -> float:
    return quantiles(samples, n=20)[-1]


def _recompute(fleet: Fleet) -> None:
    found = fleet.call("time_recompute()")
    print(
        f"Recompute {fleet.size:,} facilities: {found['work']:.2f} s; "
        f"fetchall {found['baseline']:.2f} s; "
        f"ratio {found['work'] / found['baseline']:.2f} (at most 2); {found['megabytes']:.0f} MB"
    )


def _pages(fleets: list[Fleet]) -> None:
    queries = [each.call(f"count_queries({PAGES}, {each.login['session']!r})") for each in fleets]
    print(f"{'p95 of 200 requests':26}{'small':>9}{'large':>9}  ratio (at most 2)  queries")
    for path in PAGES:
        links = [fleet.connect() for fleet in fleets]
        times: list[list[float]] = [[], []]
        for _ in range(210):  # alternating, so that other load affects both fleets equally
            for fleet, link, samples in zip(fleets, links, times, strict=True):
                started = time.perf_counter()
                fleet.ask(link, path)
                samples.append(1000 * (time.perf_counter() - started))
        small, large = (_p95(samples[10:]) for samples in times)
        counts = " and ".join(str(each[path]) for each in queries)
        print(f"{path:26}{small:6.0f} ms{large:6.0f} ms  {large / small:<19.2f}{counts}")


def _outage(fleet: Fleet, *, bare: bool = False) -> dict[str, Any]:
    serial = next(_serial)
    number = serial * 37 % fleet.size
    moment = clock.iso(clock.now() - timedelta(hours=1))
    facility = number + 1 if bare else f"F{number:05}"
    return {
        "facility": facility,
        "kind": "outage",
        "start": moment,
        "end": moment,
        "external_id": f"P{serial}",
    }


def _posts(fleet: Fleet) -> None:
    command = ["gunicorn", "--config=python:navmon.gunicorn_config", "--bind=127.0.0.1:{port}"]
    with _serving(fleet, *command, "benchmarks.bare_site:application") as port:

        def client(path: str) -> None:
            link = fleet.connect(port)
            for _ in range(POSTS_EACH):
                fleet.ask(link, path, _outage(fleet, bare=path == "/bare/"))

        def rate(path: str) -> float:
            while json.loads(fleet.ask(fleet.connect(), "/healthz"))["oldest_change_seconds"]:
                time.sleep(0.2)
            time.sleep(2)  # the last round's recomputes must not slow this one
            started = time.perf_counter()
            with ThreadPoolExecutor(CLIENTS) as pool:
                list(pool.map(client, [path] * CLIENTS))
            return CLIENTS * POSTS_EACH / (time.perf_counter() - started)

        pairs = [(rate("/api/v1/events/"), rate("/bare/")) for _ in range(4)][1:]
    work, baseline = (median(rates) for rates in zip(*pairs, strict=True))
    print(
        f"Post single events, {CLIENTS} clients, worker running: {work:.0f}/s; bare view "
        f"{baseline:.0f}/s; ratio {work / baseline:.2f} (at least 0.33)"
    )


def _latency(fleet: Fleet) -> None:
    link, samples = fleet.connect(), []

    def stored_outages(code: str) -> int:
        found = json.loads(fleet.ask(link, f"/api/v1/statuses/?facility={code}"))
        return int(found["results"][0]["outages"])

    for _ in range(40):
        time.sleep(0.3)
        outage = _outage(fleet)
        before, started = stored_outages(outage["facility"]), time.perf_counter()
        fleet.ask(link, "/api/v1/events/", outage)
        while stored_outages(outage["facility"]) == before and time.perf_counter() < started + 30:
            time.sleep(0.02)
        samples.append(time.perf_counter() - started)
    print(f"Post to stored status, large fleet, idle: p95 {_p95(samples):.2f} s (aim for 2)")


def _sweep_with(workers: int, fleet: Fleet, until: str) -> str:
    logs = [fleet.folder / f"worker-{workers}-{number}.log" for number in range(workers)]
    command = [sys.executable, "-m", "celery", "--app=navmon.celery", "worker", "--concurrency=1"]
    with ExitStack() as stack:
        for log in logs:
            options = ["--loglevel=INFO", f"--logfile={log}", f"--hostname={log.stem}"]
            quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            worker = subprocess.Popen([*command, *options], env=fleet.environment, **quiet)
            stack.callback(worker.wait)
            stack.callback(worker.terminate)
        processes.wait_until(
            lambda: all(log.exists() and " ready." in log.read_text() for log in logs), seconds=120
        )
        found = fleet.call(f"sweep_from_nothing({until!r})")
    done = [len(re.findall(r"recompute_facilities.* succeeded", log.read_text())) for log in logs]
    print(
        f"Sweep from nothing, tasks by worker {done}: {found['seconds']:.0f} s; "
        f"{found['wrong']} statuses differ from a fresh calculation; {found['breaches']:,} breaches"
    )
    return str(found["digest"])


def _sweeps(fleet: Fleet) -> None:
    until = clock.iso(clock.now())
    with valkey.running(fleet.folder):
        one, two = (_sweep_with(workers, fleet, until) for workers in (1, 2))
    print(f"One worker and two stored {'the same' if one == two else 'DIFFERENT'} breaches.")


def run() -> None:
    with ExitStack() as stack:
        fleets = []
        for size in SIZES:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="navmon-bench-")))
            stack.enter_context(postgres.running(folder))
            fleets.append(fleet := Fleet(size, folder))
            fleet.login = fleet.call(f"build({size})")
            _recompute(fleet)
        with ExitStack() as servers:
            for fleet in fleets:
                fleet.port = servers.enter_context(_serving(fleet, "navmon", "up", "--port={port}"))
            _pages(fleets)
            _latency(fleets[-1])
            _posts(fleets[-1])
        _sweeps(fleets[-1])
