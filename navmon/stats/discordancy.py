"""Finds a member of a class that fails more often than the others (EUR Doc 012, B.2.1).

The standard gives no formula. navmon's choice is a likelihood ratio of "this member fails 2, 4
or 8 times as often" against "all are alike". Among like members it is a martingale of mean 1, so
by Ville's inequality it may be looked at after every outage without raising the false-flag rate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from navmon.stats.pool import Pool
from navmon.stats.timeline import NEVER, Flags, Ints, Timeline

RATE_RATIOS = (2, 4, 8)
FALSE_FLAG_RISK = Fraction(5, 100)
_CLOSE_CALL = 1e-6  # in logarithms; closer to the threshold, exact fractions are used
_LARGEST_LOG = 700.0  # keeps the evidence a finite number


@dataclass(frozen=True, slots=True)
class MemberEvidence:
    code: str
    observed: int
    expected: float  # its share of the class's outages, were all members alike
    evidence: float
    discordant_since: int | None


def threshold(members: int) -> Fraction:
    """The evidence at which a member of a class of this size is discordant."""
    return members / FALSE_FLAG_RISK


def _exposed(timeline: Timeline, instants: Ints) -> Flags:
    """Whether a member could have had the outage: in service, and in no episode begun earlier.

    An episode includes its last instant, because an outage there would join it and not count.
    """
    ends = np.concatenate(([-NEVER], timeline.episode_end))
    already_off = ends[timeline.episode_start.searchsorted(instants, "left")] >= instants
    return (instants >= timeline.service.start) & (instants < timeline.service.end) & ~already_off


def _exact_evidence(
    member: int, owners: Ints, exposed: Flags, shares: Sequence[Fraction]
) -> Fraction:
    ratios = dict.fromkeys(RATE_RATIOS, Fraction(1))
    for owner, row in zip(owners, exposed, strict=True):
        if row[member]:
            chance = shares[member] / sum(shares[index] for index in row.nonzero()[0])
            for rate in RATE_RATIOS:
                ratios[rate] *= (rate if owner == member else 1) / (1 + (rate - 1) * chance)
    return sum(ratios.values(), Fraction(0)) / len(ratios)


def evidence_by_member(pool: Pool) -> list[MemberEvidence]:
    """Compares each member with the others, over every outage up to `pool.as_of`."""
    instants = np.array(pool.outage_times, dtype=np.int64)
    owners = np.array(pool.outage_owners, dtype=np.int64)
    shares = [member.service.share for member in pool.members]

    # Rows are outages and columns are members.
    exposed = np.column_stack([_exposed(timeline, instants) for timeline in pool.timelines])
    weights = exposed * np.array(shares, dtype=np.float64)
    chances = weights / weights.sum(axis=1, keepdims=True)
    own = owners[:, None] == np.arange(len(shares))
    log_ratios = [
        (own * math.log(rate) - np.log1p((rate - 1) * chances)).cumsum(axis=0)
        for rate in RATE_RATIOS
    ]
    log_evidence = np.logaddexp.reduce(log_ratios) - math.log(len(RATE_RATIOS))
    needed = threshold(len(shares))
    margin = log_evidence - math.log(needed)

    def flagged_at(member: int) -> int | None:
        for row in (margin[:, member] > -_CLOSE_CALL).nonzero()[0]:
            if (
                margin[row, member] > _CLOSE_CALL
                or _exact_evidence(member, owners[: row + 1], exposed[: row + 1], shares) >= needed
            ):
                return pool.outage_times[row]
        return None

    latest = log_evidence[-1] if len(instants) else np.zeros(len(shares))
    return [
        MemberEvidence(
            code=member.code,
            observed=int(own[:, index].sum()),
            expected=float(chances[:, index].sum()),
            evidence=math.exp(min(latest[index], _LARGEST_LOG)),
            discordant_since=flagged_at(index),
        )
        for index, member in enumerate(pool.members)
    ]
