"""Reads signals as runs of one state, so that a page never loads every heartbeat."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

from django.db import connection

from monitoring.feeds.models import Feed
from monitoring.feeds.reading import microseconds
from navmon import clock
from navmon.records.models import Facility
from navmon.sql_arrays import array_literal
from navmon.stats import signals as rules

SHARE_DAYS = 90

# The signals that begin or end a run, from the last known one before `since`. A pause longer than
# the facility's feed period ends a run, unless thinning made it.
_EDGES = """
    SELECT facility.id, edge.at, edge.state, edge.description, edge.counted, edge.after_pause
    FROM records_facility AS facility, LATERAL (
        SELECT *, lead(begins, 1, true) OVER (ORDER BY at, state) AS ends FROM (
            SELECT *, after_pause OR state IS DISTINCT FROM before AS begins FROM (
                SELECT at, state, description, lag(state) OVER in_order AS before,
                    sum(1 + thinned) OVER in_order AS counted,
                    coalesce(thinned = 0 AND at - lag(at) OVER in_order
                        > facility.feed_period_minutes * interval '1 minute', false) AS after_pause
                FROM feeds_signal WHERE facility_id = facility.id AND at <= %(until)s
                    AND at >= coalesce((
                        SELECT max(at) FROM feeds_signal
                        WHERE facility_id = facility.id AND at <= %(since)s AND state <> 'unknown'
                    ), %(since)s)
                WINDOW in_order AS (ORDER BY at, state)
            ) AS compared
        ) AS marked
    ) AS edge
    WHERE facility.id = ANY(%(ids)s::bigint[]) AND (edge.begins OR edge.ends)
    ORDER BY facility.id, edge.at, edge.state
"""


@dataclass
class Run:
    """Signals in a row that have the same state."""

    state: str
    first_at: datetime
    last_at: datetime
    signals: int  # with those that have been thinned
    description: str  # of the first


class Span(NamedTuple):
    state: str
    since: datetime
    until: datetime

    @property
    def hours(self) -> float:
        return (self.until - self.since) / timedelta(hours=1)


class ObservedShare(NamedTuple):
    share: float  # of the time, not interlocked
    days: float
    until: datetime


def load_runs(ids: Collection[int], since: datetime, until: datetime) -> dict[int, list[Run]]:
    """By facility id, in the order in which they apply. The first may begin before `since`."""
    with connection.cursor() as cursor:
        cursor.execute(_EDGES, {"ids": array_literal(ids), "since": since, "until": until})
        rows = cursor.fetchall()
    found: dict[int, list[Run]] = defaultdict(list)
    for key, own in groupby(rows, key=lambda row: row[0]):
        edges: list[tuple[Run, bool]] = []
        counted_before = 0
        for _, at, state, description, counted, after_pause in own:
            signals = counted - counted_before if edges else 1
            edges.append((Run(state, at, at, signals, description), after_pause))
            counted_before = counted
        found[key] = _joined(edges)
    return found


def _joined(edges: list[tuple[Run, bool]]) -> list[Run]:
    signals = [rules.Signal(microseconds(run.first_at), run.state) for run, _ in edges]
    rank = {index: place for place, index in enumerate(rules.in_time_order(signals))}
    paused = {run.first_at for run, after_pause in edges if after_pause}
    runs: list[Run] = []
    for index in sorted(range(len(edges)), key=lambda i: (signals[i][0], rank.get(i, -1))):
        edge = edges[index][0]
        if runs and runs[-1].state == edge.state and edge.first_at not in paused:
            runs[-1].last_at = edge.last_at
            runs[-1].signals += edge.signals
        else:
            runs.append(edge)
    return runs


def state_spans(runs: list[Run], until: datetime) -> list[Span]:
    """Each state lasts until the next one. `unknown` is passed over."""
    known = [run for run in runs if run.state != "unknown"]
    changes = [next(same) for _, same in groupby(known, key=lambda run: run.state)]
    times = [*(run.first_at for run in changes), until]
    return [
        Span(run.state, since, max(since, end))
        for run, (since, end) in zip(changes, pairwise(times), strict=True)
    ]


def gaps(runs: list[Run], until: datetime, period_minutes: int | None) -> list[Span]:
    """The times when the link was reported lost (`unknown`), or no signal came (`silent`)."""
    period = timedelta(minutes=period_minutes) if period_minutes else timedelta.max
    found: list[Span] = []
    for run, following in zip(runs, [*(run.first_at for run in runs[1:]), until], strict=False):
        if run.state == "unknown":
            continues = found and found[-1].state == "unknown" and found[-1].until == run.first_at
            found.append(
                Span("unknown", found.pop().since if continues else run.first_at, following)
            )
        elif following - run.last_at > period:
            found.append(Span("silent", run.last_at, following))
    return found


def observed_share(facility: Facility) -> ObservedShare | None:
    """Over the 90 days up to the last signal, or since the first if that is later."""
    return next(observed_shares(facility), None)


def observed_shares(facility: Facility) -> Iterator[ObservedShare]:
    """As `observed_share`, and then for each 90 days before. It reads only what is asked for."""
    until = Feed.objects.filter(pk=facility.pk).values_list("last_at", flat=True).first()
    while until:
        since = max(until - timedelta(days=SHARE_DAYS), clock.EARLIEST)
        whole = state_spans(load_runs([facility.pk], since, until)[facility.pk], until)
        spans = [
            each._replace(since=max(each.since, since)) for each in whole if each.until > since
        ]
        total = sum(span.hours for span in spans)
        if not total:
            return
        interlocked = sum(span.hours for span in spans if span.state == "interlocked")
        yield ObservedShare(1 - interlocked / total, total / 24, until)
        until = since
