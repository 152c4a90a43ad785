"""Compares the downtime that NOTAMs publish with the logged downtime of one facility."""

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
        met = _covers_that_meet(start, end, covers, first=bisect_left(cover_ends, start))
        # Taken in pairs, these edges are the parts before, between and after the covers.
        edges = [start, *(edge for cover in met for edge in cover), end]
        for opens, closes in zip(edges[::2], edges[1::2], strict=True):
            if met and closes - opens <= tolerance:
                continue
            if since < until and opens < until and (closes > since or opens == since):
                opens, closes = max(opens, since), min(closes, until)
                gaps.append(Gap(opens, closes, sources_within(spans, opens, closes), bool(met)))
    return gaps


def _covers_that_meet(
    start: datetime, end: datetime, covers: list[tuple[datetime, datetime]], first: int
) -> list[tuple[datetime, datetime]]:
    """The covers from index `first` on that overlap the span.

    If the span or the cover has no length, it is enough that they touch.
    """
    met = []
    for index in range(first, len(covers)):
        cover_start, cover_end = covers[index]
        if cover_start > end:
            break
        has_no_length = start == end or cover_start == cover_end
        if has_no_length or (cover_start < end and start < cover_end):
            met.append(covers[index])
    return met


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
