import random
from datetime import timedelta

import pytest

from navmon.formats.notams.compare import Span, find_gaps
from tests.formats.notams.writing import march

MINUTE = timedelta(minutes=1)


def gaps(claimed, other, since=0, until=1000, **more):
    """Spans and gaps in minutes."""

    def spans(pairs):
        return [
            Span(march(1) + start * MINUTE, march(1) + end * MINUTE, index)
            for index, (start, end) in enumerate(pairs)
        ]

    window = {"since": march(1) + since * MINUTE, "until": march(1) + until * MINUTE}
    return [
        ((gap.start - march(1)) // MINUTE, (gap.end - march(1)) // MINUTE, gap.sources, gap.partial)
        for gap in find_gaps(spans(claimed), spans(other), **window, **more)
    ]


@pytest.mark.parametrize(
    ("claimed", "other", "expected"),
    [
        ([(100, 200)], [], [(100, 200, (0,), False)]),
        ([(100, 105)], [(0, 100)], [(100, 105, (0,), False)]),
        ([(100, 100)], [], [(100, 100, (0,), False)]),
        ([(100, 100)], [(100, 200)], []),
        ([(100, 200)], [(115, 185)], []),
        ([(100, 200)], [(116, 300)], [(100, 116, (0,), True)]),
        ([(100, 200), (200, 300)], [], [(100, 300, (0, 1), False)]),
        ([(100, 200), (200, 300)], [(90, 210)], [(210, 300, (1,), True)]),
        ([(100, 300)], [(100, 150), (250, 300)], [(150, 250, (0,), True)]),
    ],
)
def test_only_downtime_that_the_other_record_lacks_is_a_gap(claimed, other, expected):
    assert gaps(claimed, other) == expected


def test_gaps_are_cut_to_the_period():
    claimed = [(0, 50), (60, 150), (180, 900), (950, 990)]
    assert gaps(claimed, [], since=100, until=200) == [
        (100, 150, (1,), False),
        (180, 200, (2,), False),
    ]


def test_without_tolerance_the_gaps_are_exactly_the_uncovered_minutes():
    chooser = random.Random(2)

    def some():
        starts = [chooser.randrange(300) for _ in range(chooser.randrange(8))]
        return [(start, start + chooser.randint(1, 60)) for start in starts]

    def minutes(pairs):
        return {minute for start, end, *_ in pairs for minute in range(start, end)}

    for _ in range(300):
        claimed, other = some(), some()
        found = gaps(claimed, other, since=40, until=260, tolerance=timedelta())
        assert minutes(found) == (minutes(claimed) - minutes(other)) & set(range(40, 260))
        assert all(sources for _, _, sources, _ in found)
