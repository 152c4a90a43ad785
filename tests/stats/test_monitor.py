"""The monitor against an oracle that walks the rules hour by hour, and its invariants."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from navmon.stats.approvals import Certificate, Decision, FacilityRecord
from navmon.stats.classification import OutageClass, classify_events
from navmon.stats.levels import Requirement
from navmon.stats.monitor import assess, assess_all
from navmon.stats.timeline import HOUR, KINDS, NEVER, Log, Service
from navmon.stats.workings import course, intervals

seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)
SPAN = 90  # hours; small, so that events often touch and coincide


@st.composite
def events(draw):
    rows = []
    for key in range(draw(st.integers(0, 16))):
        start = draw(st.integers(0, SPAN))
        length = draw(st.sampled_from([0, 0, 0, 1, 1, 2, 5] * 5 + [None]))
        end = None if length is None else (start + length) * HOUR
        kind = draw(st.sampled_from(("outage",) * 4 + KINDS))
        rows.append((key, kind, start * HOUR, end, draw(st.integers(0, 5)) == 0))
    return rows


@st.composite
def records(draw):
    """Facilities that need 4 h between outages, so that every crossing is on a whole hour."""
    issued = sorted(draw(st.lists(st.integers(0, SPAN), max_size=3)))
    certificates = tuple(
        Certificate(hour * HOUR, "test", None, 4.0, draw(st.integers(1, 9)), 1) for hour in issued
    )
    service = Service(
        draw(st.integers(0, 10)) * HOUR,
        draw(st.sampled_from([NEVER, NEVER, 70 * HOUR])),
        draw(st.sampled_from([Fraction(1), Fraction(1, 2)])),
    )
    window = draw(st.integers(5, 8))
    return FacilityRecord(Requirement("dme", None, 4.0), service, window, Log.of([]), certificates)


def with_events(record, rows):
    return replace(record, log=Log.of(rows))


def oracle(record, rows, hour, known_at=None):
    """The estimate at a whole hour, and whether an outage began then, from plain lists."""
    known = (hour if known_at is None else known_at) * HOUR
    spans = [
        (start // HOUR, 10**6 if end is None else end // HOUR, kind, cured)
        for _, kind, start, end, cured in rows
        if kind != "failure" and start <= known
    ]
    episodes = []
    for span in sorted(spans):
        if episodes and span[0] <= max(other[1] for other in episodes[-1]):
            episodes[-1].append(span)
        else:
            episodes.append([span])
    first, last = record.service.start // HOUR, record.service.end // HOUR
    granted = [each for each in record.certificates if each.issued_at <= hour * HOUR]
    if not granted:
        return None, False
    issued = max(first, granted[-1].issued_at // HOUR)
    outages = [
        episode[0][0]
        for episode in episodes
        if any(kind == "outage" and start == episode[0][0] for start, _, kind, _ in episode)
        and any(kind == "outage" and not cured for _, _, kind, cured in episode)
        and issued <= episode[0][0] <= min(hour, last - 1)
    ]

    def worked(since, until):
        hours = range(since, min(until, last))
        up = sum(not any(start <= each < end for start, end, _, _ in spans) for each in hours)
        return up * record.service.share

    marks = [issued, *outages, hour]
    listed = [Fraction(min(granted[-1].observed_hours, 8))] * 5 + list(
        map(worked, marks, marks[1:])
    )
    means = [part[-record.window :] for part in (listed[:-1], listed)]
    return max(sum(part) / len(part) for part in means), hour in outages


@seeded
@given(records(), events(), st.integers(0, SPAN + 30))
def test_the_estimate_and_state_agree_with_the_oracle(record, rows, hour):
    status = assess(with_events(record, rows), hour * HOUR).status
    expected, _ = oracle(record, rows, hour)
    assert status.mtbo_hours == (None if expected is None else float(expected))
    if hour * HOUR >= record.service.end:
        assert status.state == "retired"
    elif expected is None:
        assert status.state == "uncertified"
    else:
        assert status.state == (
            "alert" if expected < 4 else "below_target" if expected < 6 else "ok"
        )


@seeded
@given(records(), events())
def test_breaches_agree_with_the_oracle_hour_by_hour(record, rows):
    final = SPAN + 20
    first, last = record.service.start // HOUR, record.service.end // HOUR
    if last < final:  # a certificate granted after retirement starts nothing
        kept = tuple(each for each in record.certificates if each.issued_at < record.service.end)
        record = replace(record, certificates=kept)
    expected, opened = set(), {}
    for hour in range(first, min(final, last) + 1):
        estimate, at_outage = oracle(record, rows, hour, known_at=final)
        for level, hours in (("alert", 4), ("target", 6)):
            if estimate is not None and estimate < hours:
                if level == "alert" or at_outage:
                    opened.setdefault(level, hour * HOUR)
            elif level in opened:
                expected.add((opened.pop(level), level, hour * HOUR))
    expected |= {(instant, level, None) for level, instant in opened.items()}
    assert set(assess(with_events(record, rows), final * HOUR).breaches) == expected


@seeded
@given(records(), events(), st.randoms(use_true_random=False))
def test_the_order_of_entry_does_not_matter(record, rows, random):
    shuffled = random.sample(rows, len(rows))
    renumbered = [(key, *row[1:]) for key, row in enumerate(shuffled)]
    one, other = (assess(with_events(record, each), SPAN * HOUR) for each in (rows, renumbered))
    assert (one.status, one.breaches) == (other.status, other.breaches)


@seeded
@given(records(), events(), st.integers(0, SPAN * HOUR))
def test_a_further_outage_at_the_as_of_time_never_raises_the_estimate(record, rows, as_of):
    before = assess(with_events(record, rows), as_of).status.mtbo_hours
    more = [*rows, (99, "outage", as_of, as_of, False)]
    after = assess(with_events(record, more), as_of).status.mtbo_hours
    assert after is before is None or after <= before


@seeded
@given(records(), events(), st.integers(0, 15), st.fractions(0, 1))
def test_splitting_an_event_in_touching_halves_changes_nothing(record, rows, which, where):
    halves = []
    for key, kind, start, end, cured in rows:
        if key == which:
            middle = start + int(((start + HOUR if end is None else end) - start) * where)
            halves += [(key, kind, start, middle, cured), (99, kind, middle, end, cured)]
        else:
            halves.append((key, kind, start, end, cured))
    one, other = (assess(with_events(record, each), 2 * SPAN * HOUR) for each in (rows, halves))
    assert (one.status, one.breaches) == (other.status, other.breaches)


@seeded
@given(records(), events(), st.integers(10, SPAN))
def test_the_workings_add_up_to_the_status(record, rows, hour):
    record = with_events(record, rows)
    status = assess(record, hour * HOUR).status
    verdicts = classify_events(record.log, record.service, hour * HOUR)
    assert list(verdicts.findings.values()).count(OutageClass.COUNTED) == status.outages
    if status.mtbo_hours is not None:
        listed = intervals(record, hour * HOUR)
        last = np.mean([each.hours for each in listed if each.in_last])
        now = np.mean([each.hours for each in listed if each.in_now])
        assert last == pytest.approx(status.mtbo_at_last_outage_hours)
        assert now == pytest.approx(status.mtbo_if_outage_now_hours)


@seeded
@given(records(), events(), st.integers(11, 68))
def test_the_drawn_line_passes_through_the_estimate(record, rows, hour):
    rows = [(*row[:4], False) for row in rows]
    record, instant = with_events(record, rows), hour * HOUR + 1800
    expected = assess(record, instant).status.mtbo_hours
    if expected is not None:
        times, hours = zip(*course(record, SPAN * HOUR).estimate, strict=True)
        assert np.interp(instant, times, hours) == pytest.approx(expected, abs=1e-3)


def localizer(rows, *decisions, share=Fraction(1)):
    certificate = Certificate(0, "fast_track", "III-L4", 4000.0)
    requirement = Requirement("localizer", "III-L4")
    return FacilityRecord(
        requirement, Service(0, NEVER, share), 5, Log.of(rows), (certificate,), decisions
    )


TWO_EARLY = [(key, "outage", key * 24 * HOUR, key * 24 * HOUR, False) for key in (1, 2)]


def test_levels_follow_the_category_in_force():
    # The estimate stays at (3 × 5000 + 48) ÷ 5 = 3009.6 h: above category II's levels only.
    record = localizer(
        TWO_EARLY,
        Decision(100 * HOUR, "recategorise", "II"),
        Decision(200 * HOUR, "restore", "III-L4"),
    )
    states = [assess(record, hour * HOUR).status.state for hour in (99, 100, 200)]
    assert states == ["alert", "ok", "alert"]
    assert assess(record, 300 * HOUR).breaches == [
        (24 * HOUR, "target", 100 * HOUR),
        (48 * HOUR, "alert", 100 * HOUR),
        (200 * HOUR, "alert", None),
    ]


def test_suspension_stops_no_clock():
    status = assess(localizer([], Decision(HOUR, "suspend")), 10 * HOUR).status
    assert (status.state, status.operating_hours) == ("suspended", 10)


def test_a_clearing_instant_rounds_up_to_the_second():
    # 20000 − 2 × 5000 = 10000 operating hours at a share of 0.7 take 51428571.4 s.
    alert = assess(localizer(TWO_EARLY, share=Fraction(7, 10)), 10**8).breaches[1]
    assert (alert.level, alert.cleared_at) == ("alert", 51_428_572)


def test_a_third_that_floats_cannot_hold_still_equals_the_level():
    # Three virtual intervals of 10000/3 h and two real ones of 5000 h: exactly 4000 h.
    rows = [(key, "outage", key * 5000 * HOUR, key * 5000 * HOUR, False) for key in (1, 2)]
    certificate = Certificate(0, "existing", "III-L4", 4000.0, 10000.0, 3)
    status = assess(replace(localizer(rows), certificates=(certificate,)), 10000 * HOUR).status
    assert (status.mtbo_hours, status.state) == (4000, "below_target")


def test_no_decision_holds_a_category_above_the_certified_one():
    lower = Certificate(10 * HOUR, "existing", "I", 1000.0)
    record = localizer([], Decision(20 * HOUR, "recategorise", "III-L3"))
    status = assess(replace(record, certificates=(*record.certificates, lower)), 30 * HOUR).status
    assert (status.category, status.alert_hours) == ("I", 1000)


@seeded
@given(st.lists(st.tuples(records(), events()), max_size=4), st.integers(0, SPAN + 30))
def test_facilities_assessed_together_do_not_affect_each_other(fleet, hour):
    listed = [with_events(*pair) for pair in fleet]
    for record, together in zip(listed, assess_all(listed, hour * HOUR), strict=True):
        alone = assess(record, hour * HOUR)
        assert (together.status, together.breaches) == (alone.status, alone.breaches)
        assert together.timeline.first.tolist() == alone.timeline.first.tolist()
