"""Lays out a strip chart: a lane for each state, and one for gaps. `_strip.html` draws it."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from monitoring.feeds.runs import Run, Span, gaps, state_spans

LANES = ("on", "degraded", "interlocked", "maintenance", "off", "gap")
_NARROWEST = 0.4  # per cent, so that an outage of seconds can still be seen
_TICKS = 4


class Bar(NamedTuple):
    left: float  # per cent
    width: float
    spans: list[Span]  # several, if they are too close to be drawn apart

    @property
    def until(self) -> datetime:
        return self.spans[-1].until


class Lane(NamedTuple):
    name: str
    bars: list[Bar]
    hours: float


@dataclass(frozen=True)
class Strip:
    lanes: list[Lane]
    ticks: list[datetime]
    gaps: list[Span]


def strip_of(runs: list[Run], since: datetime, until: datetime, period: int | None) -> Strip:
    """A state is not drawn across a gap, where nobody knows it. `period` is in minutes."""
    missing = [gap for gap in gaps(runs, until, period) if gap.until > since and gap.since < until]
    by_lane = defaultdict(list, gap=missing)
    for span in _outside(state_spans(runs, until), missing):
        if span.until >= since and span.since <= until:
            by_lane[span.state].append(span)
    lanes = [_lane(name, by_lane[name], since, until) for name in LANES]
    ticks = [since + (until - since) * step / _TICKS for step in range(_TICKS + 1)]
    return Strip(lanes, ticks, missing)


def _outside(spans: list[Span], missing: list[Span]) -> list[Span]:
    """Both lists are in time order, and each gap lies inside one span or before them all."""
    parts, ahead = [], missing[::-1]
    for span in spans:
        while ahead and ahead[-1].since < span.until:
            gap = ahead.pop()
            if gap.until > span.since:
                parts.append(span._replace(until=max(span.since, gap.since)))
                span = span._replace(since=min(span.until, gap.until))
        if span.hours or not parts or parts[-1].state != span.state:
            parts.append(span)
    return parts


def _lane(name: str, spans: list[Span], since: datetime, until: datetime) -> Lane:
    bars: list[Bar] = []
    hours = 0.0
    for span in spans:
        shown = span._replace(since=max(span.since, since), until=min(span.until, until))
        hours += shown.hours
        left = min(100 * ((shown.since - since) / (until - since)), 100 - _NARROWEST)
        right = max(100 * ((shown.until - since) / (until - since)), left + _NARROWEST)
        if bars and left < bars[-1].left + bars[-1].width - 1e-9:
            bars[-1].spans.append(span)
            bars[-1] = bars[-1]._replace(width=right - bars[-1].left)
        else:
            bars.append(Bar(left, right - left, [span]))
    return Lane(name, bars, round(hours * 60) / 60 if hours > 1 else hours)  # to the minute
