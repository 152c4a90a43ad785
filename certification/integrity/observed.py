"""Compares the failures logged for an equipment type with what its analysis predicts."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime

from django.contrib.postgres.aggregates import ArrayAgg

from certification.integrity.models import AnalysisVersion
from certification.snapshots import load_snapshots
from navmon import clock
from navmon.errors import Refusal
from navmon.records.models import Event
from navmon.stats.integrity.analysis import Analysis, name_key
from navmon.stats.integrity.failure_rates import Comparison, compare_rates, failures_among
from navmon.stats.integrity.tree import risk
from navmon.stats.periods import add_up, cut_period, figures
from navmon.stats.timeline import HOUR

NamedEvents = dict[str, list[int]]  # event ids, by the `name_key` of their component


@dataclass(frozen=True)
class ObservedFailures:
    facilities: int
    operating_hours: float
    outages: int
    continuity_risk: float | None  # over the analysis's own landing window
    continuity_risk_upper_90: float | None
    predicted_shutdown: float | None
    components: list[Comparison]
    failures: NamedEvents
    unlisted: dict[str, int]  # failures of components that the analysis does not list


def events_by_component(facility_ids: Collection[int]) -> dict[int, NamedEvents]:
    events = Event.objects.filter(facility_id__in=facility_ids, voided=False).exclude(component="")
    named: dict[int, NamedEvents] = defaultdict(dict)
    groups = events.values_list("facility_id", "component").annotate(ids=ArrayAgg("id"))
    for facility_id, component, ids in groups:
        named[facility_id].setdefault(name_key(component), []).extend(ids)
    return named


def compare(analysis: Analysis, failures: Mapping[str, int], hours: float) -> list[Comparison]:
    """Compares observed with predicted rates. The keys of `failures` come from `name_key`."""
    counts = {each.name: failures.get(name_key(each.name), 0) for each in analysis.components}
    return compare_rates(analysis.components, counts, hours)


def observe(
    version: AnalysisVersion, start: datetime | None = None, end: datetime | None = None
) -> ObservedFailures:
    """Pools the logs of the version's facilities, retired ones too. By default, over all time."""
    if start and end and end < start:
        raise Refusal(to="The period ends before it starts.")
    analysis, now = version.analysis, clock.seconds(clock.now())
    period = clock.seconds(start or clock.EARLIEST), clock.seconds(end or clock.LATEST)
    snapshots = load_snapshots(list(version.facilities.values_list("pk", flat=True)))
    named = events_by_component(list(snapshots))
    parts = []
    failures: NamedEvents = defaultdict(list)
    for key, snapshot in snapshots.items():
        log, timeline = snapshot.record.log, snapshot.record.timeline(now)
        parts.append(cut_period(log, snapshot.record.service, *period, now).totals)
        for component, ids in named[key].items():
            failures[component] += failures_among(log, timeline, ids, *period)

    pooled = figures(add_up(parts))
    window_hours = analysis.window_seconds / HOUR
    counts = {component: len(ids) for component, ids in sorted(failures.items()) if ids}
    listed = {name_key(component.name) for component in analysis.components}
    lower_mtbo = pooled.mtbo_lower_90_hours
    return ObservedFailures(
        facilities=len(snapshots),
        operating_hours=pooled.operating_hours,
        outages=pooled.outages,
        continuity_risk=window_hours / pooled.mtbo_hours if pooled.mtbo_hours else None,
        continuity_risk_upper_90=window_hours / lower_mtbo if lower_mtbo else None,
        predicted_shutdown=risk(analysis.shutdown, analysis.case) if analysis.shutdown else None,
        components=compare(analysis, counts, pooled.operating_hours),
        failures=dict(failures),
        unlisted={name: count for name, count in counts.items() if name not in listed},
    )
