from datetime import UTC, datetime

import pytest

from navmon.formats.notams.message import NotUnderstood
from navmon.formats.notams.schedule import expand_schedule
from tests.formats.notams.writing import march


def shown(periods):
    return ", ".join(f"{start:%d %H%M}-{end:%d %H%M}" for start, end in periods)


@pytest.mark.parametrize(
    ("schedule", "days"),
    [
        ("0800-1000", range(3, 11)),
        ("DLY 0800 - 1000", range(3, 11)),
        ("0800-1000 DAILY", range(3, 11)),
        ("MON WED 0800-1000", [3, 5, 10]),
        ("EVERY TUE-THU 0800-1000", [4, 5, 6]),
        ("SAT-MON 0800-1000", [3, 8, 9, 10]),
        ("0800-1000 THU AND FRI", [6, 7]),
        ("03 05-07 10 0800-1000", [3, 5, 6, 7, 10]),
        ("MAR 04, 06 0800-1000", [4, 6]),
        ("04 06 MAR 0800-1000", [4, 6]),
        ("MON-FRI 0800-1000 EXC MAR 05", [3, 4, 6, 7, 10]),
        ("DAILY EXC SAT SUN 0800-1000", [3, 4, 5, 6, 7, 10]),
    ],
)
def test_a_schedule_picks_its_days(schedule, days):
    expected = [(march(day, "0800"), march(day, "1000")) for day in days]
    assert expand_schedule(schedule, march(3, "0800"), march(10, "1000")) == expected


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        ("2200-0400", "03 0100-03 0400, 03 2200-04 0400, 04 2200-05 0300"),
        ("03 0100-0400 2300-0200", "03 0100-03 0400, 03 2300-04 0200"),
        ("03 0900-1000, 04 1100-2400", "03 0900-03 1000, 04 1100-05 0000"),
        ("MON TUE H24", "03 0100-05 0000"),
        ("MAR 03 0800-MAR 04 1600", "03 0800-04 1600"),
        ("MON 1200-TUE 0600", "03 1200-04 0600"),
        ("FRI 1800-MON 0600", "03 0100-03 0600"),
    ],
)
def test_periods_cross_midnight_and_are_cut_to_the_validity(schedule, expected):
    assert shown(expand_schedule(schedule, march(3, "0100"), march(5, "0300"))) == expected


@pytest.mark.parametrize("days", ["DEC 31-JAN 01", "31 01", "DEC 31 JAN 01", "31 DEC-01 JAN"])
def test_dates_run_over_the_new_year(days):
    start, end = datetime(2025, 12, 30, tzinfo=UTC), datetime(2026, 1, 3, tzinfo=UTC)
    periods = expand_schedule(f"{days} 0800-0900", start, end)
    assert [str(opens.date()) for opens, _ in periods] == ["2025-12-31", "2026-01-01"]


@pytest.mark.parametrize(
    ("schedule", "reason"),
    [
        ("SR-SS", "sunrise"),
        ("0800-1000 LOCAL", "“LOCAL” is not"),
        ("MON-FRI 0800-1000 EXC HOL", "“HOL” is not"),
        ("0800-2500", "2500 is not a time"),
        ("0800-0800", "same time"),
        ("MON", "not days followed by times"),
        ("MON 03 0800-1000", "not a list"),
        ("05 0800-1000", "more than once"),
        ("MAY 05 0800-1000", "does not occur"),
        ("MAR 09-07 0800-1000", "ends before"),
        ("MON 0800-1000 TUE 0900-1100 EXC MAR 10", "exception"),
        ("MAR 03 0100-0200", "no period between"),
    ],
)
def test_a_doubtful_schedule_is_refused_with_the_reason(schedule, reason):
    with pytest.raises(NotUnderstood, match=reason):
        expand_schedule(schedule, march(3, "0800"), datetime(2025, 4, 10, tzinfo=UTC))
