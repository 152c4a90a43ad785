import math
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from navmon.stats import discordancy
from navmon.stats.discordancy import evidence_by_member
from navmon.stats.pool import Member, build_pool
from navmon.stats.timeline import Service
from tests.stats.pooled import at, member


def standings_of(members, as_of=100_000):
    return {row.code: row for row in evidence_by_member(build_pool(members, 0, at(as_of)))}


@cache
def hourly(outages):
    return member(outages=range(outages)).log


def drawn_class(random, rates, outages, shares=None):
    shares = shares or ["1"] * len(rates)
    weights = np.array(rates) * np.array(shares, dtype=float)
    owners = random.choice(len(rates), outages, p=weights / weights.sum())
    return standings_of(
        [
            Member(str(index), hourly(outages).where(owners == index), Service(0, share=share))
            for index, share in enumerate(map(Fraction, shares))
        ]
    )


@pytest.mark.parametrize("shares", [["1"] * 5, ["1", "0.5", "0.2"]])
def test_like_members_are_falsely_flagged_in_at_most_one_class_in_twenty(shares):
    random = np.random.default_rng(12)
    classes = [drawn_class(random, [1] * len(shares), 200, shares) for _ in range(1500)]
    flagged = [any(row.discordant_since is not None for row in rows.values()) for rows in classes]
    assert 0.01 < np.mean(flagged) <= 0.05


def test_a_member_five_times_worse_is_nearly_always_found_within_fifty_outages():
    random = np.random.default_rng(12)
    classes = [drawn_class(random, [5, 1, 1, 1, 1], 50) for _ in range(300)]
    assert np.mean([rows["0"].discordant_since is not None for rows in classes]) > 0.97


def test_expected_outages_follow_who_was_radiating_and_for_what_share():
    rows = standings_of(
        [
            member("A", outages=[10, 30, 60]),
            member("B", events=[("scheduled", 20, 40)], share="1/2"),
            member("C", start=50),
            member("D", end=10),
        ]
    )
    assert [row.observed for row in rows.values()] == [3, 0, 0, 0]
    expected = [2 / 3 + 1 + 2 / 5, 1 / 3 + 1 / 5, 2 / 5, 0]
    assert [row.expected for row in rows.values()] == pytest.approx(expected)
    assert rows["C"].evidence == pytest.approx((1 / 1.4 + 1 / 2.2 + 1 / 3.8) / 3)
    assert rows["D"].evidence == pytest.approx(1)


def test_members_that_fail_together_were_both_exposed():
    rows = standings_of([member(code, events=[("outage", 5, 9)]) for code in "AB"])
    assert [row.expected for row in rows.values()] == [1, 1]


@pytest.mark.parametrize("kind", ["outage", "withdrawal", "scheduled"])
@pytest.mark.parametrize(("ends", "share"), [(10 - 1 / 3600, 0.5), (10, 0), (10 + 1 / 3600, 0)])
def test_a_member_is_not_exposed_at_the_last_instant_of_its_episode(kind, ends, share):
    members = [member("A", outages=[10]), member("B", events=[(kind, 5, ends)])]
    after_it_began = build_pool(members, at(6), at(100))
    assert [row.expected for row in evidence_by_member(after_it_began)] == [1 - share, share]


def test_a_flag_stays_when_the_evidence_falls_back():
    # Of two members the threshold is 40: seven outages in a row give 30.1, and eight give 50.9.
    rows = standings_of([member("A", range(1, 9)), member("B", range(11, 19))])
    assert rows["A"].discordant_since == at(8)
    assert rows["A"].evidence < 1


def test_fractions_and_logarithms_flag_at_the_same_outage(monkeypatch):
    def flags():
        rows = drawn_class(np.random.default_rng(3), [9, 1, 1], 40, ["0.3", "1", "0.7"])
        return [row.discordant_since for row in rows.values()]

    by_logarithms = flags()
    monkeypatch.setattr(discordancy, "_CLOSE_CALL", math.inf)
    assert flags() == by_logarithms != [None] * 3


def test_overwhelming_evidence_stays_a_finite_number():
    rows = standings_of([member("A", range(3000)), member("B")])
    assert 1e300 < rows["A"].evidence < math.inf


def test_without_outages_there_is_no_evidence_either_way():
    row = standings_of([member("A"), member("B")])["A"]
    assert (row.observed, row.expected, row.evidence, row.discordant_since) == (0, 0, 1, None)
