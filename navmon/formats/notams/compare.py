"""Published downtime against logged downtime, for one facility."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Generic, TypeVar

TOLERANCE = timedelta(minutes=15)

Source = TypeVar("Source")


@dataclass(frozen=True, slots=True)
class Span(Generic[Source]):
    start: datetime
    end: datetime
    source: Source  # the NOTAM or the event


@dataclass(frozen=True, slots=True)
class Gap(Generic[Source]):
    """Downtime that one record has and the other lacks."""

    start: datetime
    end: datetime
    sources: tuple[Source, ...]
    partial: bool  # the other record has some of the same downtime


def find_gaps(
    claimed: Iterable[Span[Source]],
    other: Iterable[Span],
    *,
    since: datetime,
    until: datetime,
    tolerance: timedelta = TOLERANCE,
) -> list[Gap[Source]]:
    """The downtime in `claimed` that `other` lacks, cut to [since, until).

    Spans that overlap or touch count as one. One that the other record does not meet at all is a
    gap however short. Where it does, only leftovers longer than the tolerance are gaps.
    """
    covers = [(start, end) for start, end, _ in _joined(other)]
    cover_ends = [end for _, end in covers]
    gaps = []
    for start, end, spans in _joined(claimed):
        met = []
        for index in range(bisect_left(cover_ends, start), len(covers)):
            cover = covers[index]
            if cover[0] > end:
                break
            instant = start == end or cover[0] == cover[1]
            if instant or (cover[0] < end and start < cover[1]):
                met.append(cover)
        edges = [start, *(edge for cover in met for edge in cover), end]
        for opens, closes in zip(edges[::2], edges[1::2], strict=True):
            if met and closes - opens <= tolerance:
                continue
            if since < until and opens < until and (closes > since or opens == since):
                opens, closes = max(opens, since), min(closes, until)
                gaps.append(Gap(opens, closes, sources_within(spans, opens, closes), bool(met)))
    return gaps


def sources_within(
    spans: Iterable[Span[Source]], start: datetime, end: datetime
) -> tuple[Source, ...]:
    """The sources of the spans that share time with [start, end], each once."""
    return tuple(
        dict.fromkeys(
            span.source
            for span in spans
            if (span.start < end and start < span.end) or span.start == start
        )
    )


def _joined(
    spans: Iterable[Span[Source]],
) -> Iterator[tuple[datetime, datetime, list[Span[Source]]]]:
    ordered = sorted(spans, key=lambda span: span.start)
    if not ordered:
        return
    group: list[Span[Source]] = []
    end = ordered[0].end
    for span in ordered:
        if span.start > end:
            yield group[0].start, end, group
            group = []
        group.append(span)
        end = max(end, span.end)
    yield group[0].start, end, group
