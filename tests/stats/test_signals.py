import random

import pytest

from navmon.stats.signals import STATES, Signal, derive_events


def derived(*changes, scheduled=()):
    signals = [Signal(int(second * 1e6), state) for second, state in changes]
    return [(each.kind, each.start, each.end) for each in derive_events(signals, scheduled)]


@pytest.mark.parametrize(
    ("states", "expected"),
    [
        ("on off off on", [("outage", 1, 3)]),
        ("off unknown interlocked on", [("outage", 0, 3)]),
        ("on off maintenance degraded on", [("outage", 1, 3), ("failure", 3, 4)]),
        ("interlocked unknown off on", [("withdrawal", 2, 3)]),
        ("on maintenance off on", [("withdrawal", 1, 3)]),
        ("degraded degraded off", [("failure", 0, 2), ("outage", 2, None)]),
        ("on interlocked unknown on", []),
    ],
)
def test_events_follow_from_states(states, expected):
    assert derived(*enumerate(states.split())) == expected


def test_in_one_instant_the_state_before_comes_last_and_otherwise_the_worse():
    assert derived((0, "on"), (5, "on"), (5, "off")) == [("outage", 5, 5)]
    assert derived((0, "off"), (5, "off"), (5, "on")) == [("outage", 0, 5), ("outage", 5, None)]
    assert derived((5, "off"), (5, "on")) == [("outage", 5, None)]
    assert derived((5.2, "off"), (5.7, "on")) == [("outage", 5, 5)]


def test_of_maintenance_only_the_parts_outside_scheduled_events_are_logged():
    changes = (10, "maintenance"), (100, "on")
    assert derived(*changes, scheduled=[(0, 100)]) == []
    assert derived(*changes, scheduled=[(20, 40), (30, 50), (90, 120)]) == [
        ("withdrawal", 10, 20),
        ("withdrawal", 50, 90),
    ]
    assert derived((10, "off"), (100, "on"), scheduled=[(0, 100)]) == [("outage", 10, 100)]


def test_maintenance_is_routine_unless_it_holds_an_off_or_lasts_over_a_day():
    def is_routine(*changes):
        return derive_events([Signal(second * 10**6, state) for second, state in changes])[
            0
        ].routine

    assert is_routine((0, "maintenance"), (86_400, "on"))
    assert not is_routine((0, "maintenance"), (86_401, "on"))
    assert not is_routine((0, "maintenance"), (1, "off"), (2, "on"))


def test_the_order_of_the_input_and_repeats_change_nothing():
    chance = random.Random(5)
    for _ in range(300):
        changes = [(chance.randrange(12), chance.choice(STATES)) for _ in range(10)]
        again = changes + chance.choices(changes, k=4)
        chance.shuffle(again)
        assert derived(*again) == derived(*changes)
