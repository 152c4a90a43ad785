"""The moving mean of the last 5 to 8 intervals between outages (EUR Doc 012, appendix C)."""

from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import ceil

from navmon.stats.approvals import Certificate
from navmon.stats.timeline import HOUR, Flags, Timeline, exact

VIRTUAL_INTERVALS = 5
WINDOWS = (5, 6, 7, 8)


@dataclass(frozen=True, slots=True)
class Estimator:
    """The list of intervals that one certificate starts.

    `count` is always a number of real outages since the certificate. The real intervals in a
    window lie end to end, so their sum is a difference of two clock readings.
    """

    started_at: int
    initial: Fraction
    share: Fraction
    window: int
    times: list[int]  # when each outage began
    readings: list[int]  # the clock at `started_at`, then at each outage

    def size(self, count: int) -> int:
        return min(self.window, VIRTUAL_INTERVALS + count)

    def virtual(self, count: int) -> int:
        return max(0, self.size(count) - count)

    def window_start(self, count: int) -> int:
        """The clock's reading where the window's real intervals begin."""
        return self.readings[max(0, count - self.window)]

    def mean(self, count: int, reading: int) -> Fraction:
        """The mean in hours, if outage number `count` comes at this reading."""
        initial, share = self.initial, self.share
        virtual = self.virtual(count) * initial.numerator * share.denominator * HOUR
        real = (reading - self.window_start(count)) * share.numerator * initial.denominator
        scale = initial.denominator * share.denominator * HOUR
        return Fraction(virtual + real, scale * self.size(count))

    def at_outage(self, count: int) -> Fraction:
        return self.mean(count, self.readings[count])

    def count_at(self, instant: int) -> int:
        return bisect_right(self.times, instant)

    def estimate(self, count: int, reading: int) -> Fraction:
        """The larger of the mean at the last outage and the mean if one came at this reading."""
        return max(self.at_outage(count), self.mean(count + 1, reading))

    def readings_to_meet(self, level_hours: float) -> list[int]:
        """Element n is the lowest reading at which outage number n would meet the level.

        The list includes the next outage, which has not happened yet.
        """
        *while_filling, when_full = _up_seconds_needed(
            level_hours, self.initial.as_integer_ratio(), self.share.as_integer_ratio(), self.window
        )
        counts = len(self.readings) + 1
        # Until real intervals fill the window, they are measured from the certificate. After
        # that, they are measured from the outage that came `window` outages earlier.
        early = [self.readings[0] + needed for needed in while_filling[:counts]]
        window_starts = self.readings[: max(0, counts - self.window)]
        return early + [start + when_full for start in window_starts]


@lru_cache(maxsize=4096)  # keyed by plain numbers, since a Fraction is slow to hash
def _up_seconds_needed(
    level_hours: float, initial: tuple[int, int], share: tuple[int, int], window: int
) -> tuple[int, ...]:
    """By count, up to a full window: what the real intervals must add up to."""
    needed = []
    for count in range(window + 1):
        size = min(window, VIRTUAL_INTERVALS + count)
        real_hours = exact(level_hours) * size - Fraction(*initial) * (size - count)
        needed.append(ceil(real_hours * HOUR / Fraction(*share)))
    return tuple(needed)


def start_estimator(
    timeline: Timeline, certificate: Certificate, window: int, outages: Flags | None = None
) -> Estimator:
    """`outages` picks the episodes that count, by default the chargeable ones."""
    started_at = max(certificate.issued_at, timeline.service.start)
    picked = timeline.is_chargeable if outages is None else outages
    picked = picked & (timeline.episode_start >= started_at)
    return Estimator(
        started_at,
        certificate.initial_mtbo,
        timeline.service.share,
        window,
        timeline.episode_start[picked].tolist(),
        [timeline.up_seconds(started_at), *timeline.episode_up[picked].tolist()],
    )
