"""Stores signals. A list of heartbeats takes the same few queries for any number of facilities."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from django.db import connection

from monitoring.feeds.models import Feed, Source
from monitoring.feeds.reading import PostedSignal, exact_iso, microseconds
from monitoring.feeds.selectors import silent_after
from monitoring.feeds.services.derivation import derive_between
from monitoring.feeds.services.refusals import Refused, keep_messages
from monitoring.feeds.services.watching import end_silences, report_open_breaks
from navmon import clock
from navmon.accounts.access import Actor, not_found
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Conflict, Refusal, RowRefusals
from navmon.records.models import Facility
from navmon.sql_arrays import among, array_literal
from navmon.stats.signals import RADIATING

_FROM_MICROSECONDS = "timestamptz 'epoch' + moment * interval '1 microsecond'"
_INSERT = f"""
    INSERT INTO feeds_signal (facility_id, at, state, description)
    SELECT facility, {_FROM_MICROSECONDS}, state, coalesce(description, '')
    FROM unnest(%s::bigint[], %s::bigint[], %s::text[], %s::text[])
        AS posted (facility, moment, state, description)
    ON CONFLICT DO NOTHING
"""
_ADVANCE = f"""
    UPDATE feeds_feed SET last_at = {_FROM_MICROSECONDS}
    FROM unnest(%s::bigint[], %s::bigint[]) AS latest (facility, moment)
    WHERE facility_id = facility
"""
# A thinned stretch runs from one kept signal up to the next, which holds the count.
_THINNED_STATES = """
    SELECT number, following.state
    FROM unnest(%s::int[], %s::bigint[], %s::timestamptz[]) AS posted (number, facility, moment),
    LATERAL (
        SELECT state, thinned FROM feeds_signal WHERE facility_id = facility AND at > moment
        ORDER BY at, thinned DESC LIMIT 1
    ) AS following
    WHERE following.thinned > 0
"""


@dataclass(frozen=True)
class Receipt:
    stored: int
    repeated: int
    refused: int  # they differ from a thinned stretch, and are kept as refused messages


class _Target(NamedTuple):
    """What is needed of a facility. A thousand model instances would take too long to build."""

    id: int
    organisation_id: int
    in_service_from: datetime
    log_from: datetime | None
    retired_at: datetime | None
    created_at: datetime
    feed_period_minutes: int | None


class _Position(NamedTuple):
    """The same, of its feed."""

    state: str = ""
    last_at: datetime | None = None
    steady_from: datetime | None = None
    thinned_until: datetime | None = None
    silence_reported: bool = False


def record_signals(*, actor: Actor, signals: Sequence[PostedSignal]) -> Receipt:
    """Store all the signals or none, and bring the events that follow from them up to date."""
    with recording(actor, "Derived from signals"):
        named = actor.visible(Facility.objects.filter(code__in={each.facility for each in signals}))
        locked = named.select_for_update(no_key=True).order_by("pk")
        targets = {
            code: _Target(*values) for code, *values in locked.values_list("code", *_Target._fields)
        }
        _check(actor, signals, targets)
        positions = _positions([target.id for target in targets.values()])
        fresh, refused = _without_thinned(signals, targets, positions)
        stored = _insert(fresh, targets)
        if stored:
            _follow(actor, fresh, targets, positions)
        keep_messages(actor=actor, source=Source.SIGNALS, refused=refused)
    return Receipt(stored, len(signals) - stored - len(refused), len(refused))


def _check(actor: Actor, signals: Sequence[PostedSignal], targets: dict[str, _Target]) -> None:
    owners = {target.organisation_id for target in targets.values()}
    writable = {key for key in owners if actor.holds(Role.MAINTAINER, key)}
    now, refusals = clock.now(), {}
    latest = now + clock.CLOCK_SKEW
    for index, (code, at, _, _) in enumerate(signals):
        try:
            if (target := targets.get(code)) is None:
                raise not_found(Facility, code, "facility")
            if target.organisation_id not in writable:
                actor.require(Role.MAINTAINER, target.organisation_id)
            if at < (began := target.log_from or target.in_service_from):
                raise Refusal(at=f"The service of {code} is logged from {clock.readable(began)}.")
            if target.retired_at and at >= target.retired_at:
                raise Refusal(at=f"{code} was retired at {clock.readable(target.retired_at)}.")
            if at > latest:
                raise Refusal(at=f"This is in the future: it is now {clock.readable(now)}.")
        except Refusal as refusal:
            refusals[index] = refusal
    if refusals:
        raise RowRefusals(refusals)


def _positions(facility_ids: Collection[int]) -> dict[int, _Position]:
    """A statement of its own, to see the writes of whoever held the locks before."""
    rows = Feed.objects.filter(pk__in=among(facility_ids)).values_list("pk", *_Position._fields)
    positions = {key: _Position(*values) for key, *values in rows}
    if new := [key for key in facility_ids if key not in positions]:
        Feed.objects.bulk_create(Feed(facility_id=key) for key in new)
    return positions | dict.fromkeys(new, _Position())


def _without_thinned(
    signals: Sequence[PostedSignal], targets: dict[str, _Target], positions: dict[int, _Position]
) -> tuple[Sequence[PostedSignal], list[Refused]]:
    """Leaves out signals for thinned stretches, and gives those that differ from their stretch.

    The repeat that would end such a signal's state is gone, so no event can be derived from it.
    """
    limits = {code: positions[target.id].thinned_until for code, target in targets.items()}
    old = [
        (index, targets[signal.facility].id, signal.at)
        for index, signal in enumerate(signals)
        if (limit := limits[signal.facility]) and signal.at < limit
    ]
    if not old:
        return signals, []
    with connection.cursor() as cursor:
        cursor.execute(_THINNED_STATES, [list(column) for column in zip(*old, strict=True)])
        states = dict(cursor.fetchall())
    refused = []
    for index, state in states.items():
        if (signal := signals[index]).state != state:
            content = signal._asdict() | {"at": exact_iso(signal.at)}
            cause = f"The signals of that time said “{state}”, and their repeats have been thinned."
            refused.append(Refused.of(content, Conflict(at=cause)))
    return [signal for index, signal in enumerate(signals) if index not in states], refused


def _insert(signals: Sequence[PostedSignal], targets: dict[str, _Target]) -> int:
    descriptions = [signal.description for signal in signals]
    with connection.cursor() as cursor:
        cursor.execute(
            _INSERT,
            [
                array_literal(targets[signal.facility].id for signal in signals),
                array_literal(microseconds(signal.at) for signal in signals),
                f"{{{','.join(signal.state for signal in signals)}}}",
                descriptions if any(descriptions) else [],
            ],
        )
        return cursor.rowcount


def _follow(
    actor: Actor,
    signals: Sequence[PostedSignal],
    targets: dict[str, _Target],
    positions: dict[int, _Position],
) -> None:
    """Derives events where the signals are more than heartbeats, and moves each feed on."""
    by_code = defaultdict(list)
    for signal in signals:
        if signal.state != "unknown":
            by_code[signal.facility].append(signal)
    advanced, resumed, now = {}, [], clock.now()
    for code, own in by_code.items():
        target = targets[code]
        state, last_at, steady_from, _, silence_reported = positions[target.id]
        news = [
            each.at
            for each in own
            if each.state != state or each.at < (steady_from or clock.LATEST)
        ]
        if news:
            derive_between(actor, Facility.objects.get(pk=target.id), min(news), max(news))
        latest = max(each.at for each in own)
        if last_at is None or latest > last_at:
            advanced[target.id] = microseconds(latest)
            was_silent = silence_reported or silent_after(target, last_at) < now
            if was_silent and silent_after(target, latest) >= now:
                resumed.append(target.id)
    if advanced:
        with connection.cursor() as cursor:
            cursor.execute(_ADVANCE, [array_literal(advanced), array_literal(advanced.values())])
    end_silences(resumed)
    if not_radiating := {targets[s.facility].id for s in signals if s.state not in RADIATING}:
        report_open_breaks(not_radiating)
