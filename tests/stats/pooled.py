"""Short ways to write members of a test. Times are hours from zero."""

from fractions import Fraction

from navmon.stats.pool import Member
from navmon.stats.timeline import HOUR, NEVER, Log, Service


def at(hours):
    return round(hours * HOUR)


def member(code="A", outages=(), events=(), start=0, end=None, share=1):
    """`outages` take no time; `events` are (kind, start, end) with an optional disregard."""
    rows = [("outage", time, time) for time in outages] + list(events)
    log = Log.of(
        (key, kind, at(begin), None if finish is None else at(finish), bool(disregard))
        for key, (kind, begin, finish, *disregard) in enumerate(rows)
    )
    return Member(code, log, Service(at(start), NEVER if end is None else at(end), Fraction(share)))
