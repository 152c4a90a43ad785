"""Calendar months in UTC. A month is the date of its first day."""

from datetime import UTC, date, datetime, timedelta

from navmon import clock
from navmon.errors import Refusal


def parse_month(text: str) -> date:
    """`2025-03` as the month's first day."""
    try:
        return clock.normalise(datetime.strptime(text, "%Y-%m").replace(tzinfo=UTC)).date()
    except ValueError:
        raise Refusal(month="Write the month as 2025-03.") from None


def start_of(month: date) -> datetime:
    return datetime(month.year, month.month, 1, tzinfo=UTC)


def end_of(month: date) -> datetime:
    """The first instant of the next month."""
    return start_of(month.replace(day=1) + timedelta(days=32))


def last_instant(month: date) -> datetime:
    """The month's last second, or now if that is earlier."""
    return min(clock.now(), end_of(month) - timedelta(seconds=1))


def month_before(day: date) -> date:
    return (day.replace(day=1) - timedelta(days=1)).replace(day=1)


def last_months(many: int) -> list[date]:
    """The latest months that are over, newest first."""
    months = [month_before(clock.now().date())]
    while len(months) < many:
        months.append(month_before(months[-1]))
    return months
