"""The monthly review: its figures, its sign-off, and what has changed since."""

import math
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db import IntegrityError
from django.db.models import Q

from monitoring.models import Review
from monitoring.oversight.months import end_of, start_of
from monitoring.oversight.reminders import watch_reviews
from monitoring.statuses import records_of
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Organisation, Role
from navmon.errors import Conflict, Refusal
from navmon.records.models import Facility
from navmon.records.services.facilities import confirm_logs
from navmon.stats.monitor import assess
from navmon.stats.periods import cut_period, figures
from navmon.web.wording import count

AT_MONTH_END = ("state", "category", "mtbo_hours", "alert_hours", "target_hours")
IN_THE_MONTH = ("operating_hours", "outages", "failures", "downtime_hours", "availability")
MonthFigures = dict[str, dict[str, Any]]


class Difference(NamedTuple):
    facility: str
    figure: str
    signed: Any
    now: Any


def month_figures(organisation: Organisation, month: date) -> MonthFigures:
    """By facility code, from the log as it stands."""
    start, end = start_of(month), end_of(month)
    facilities = organisation.facilities.filter(
        Q(retired_at=None) | Q(retired_at__gt=start),
        Q(log_from=None) | Q(log_from__lt=end),
        in_service_from__lt=end,
    )
    first, last, now = clock.seconds(start), clock.seconds(end), clock.seconds(clock.now())
    found = {}
    for facility, record in records_of(facilities.order_by("code")):
        status = assess(record, min(now, last - 1)).status
        period = figures(cut_period(record.log, record.service, first, last, now).totals)
        confirmed = facility.log_confirmed_until or start
        found[facility.code] = {
            **{name: getattr(status, name) for name in AT_MONTH_END},
            **{name: getattr(period, name) for name in IN_THE_MONTH},
            "log_confirmed": confirmed >= min(end, facility.retired_at or end),
        }
    return found


def differences(review: Review, current: MonthFigures | None = None) -> list[Difference]:
    """What corrections have changed since the sign-off."""
    current = month_figures(review.organisation, review.month) if current is None else current
    found = []
    for code in sorted(review.figures.keys() | current.keys()):
        signed, now = review.figures.get(code), current.get(code)
        if signed is None or now is None:
            found.append(Difference(code, "in_review", signed is not None, now is not None))
            continue
        found += [
            Difference(code, name, signed[name], now[name])
            for name in AT_MONTH_END + IN_THE_MONTH
            if not _same(signed[name], now[name])
        ]
    return found


def _same(signed: Any, now: Any) -> bool:
    both_numbers = isinstance(signed, int | float) and isinstance(now, int | float)
    return math.isclose(signed, now, rel_tol=1e-12) if both_numbers else signed == now


def sign_off(*, actor: Actor, organisation: Organisation, month: date, note: str = "") -> Review:
    actor.require(Role.REGULATOR, organisation.pk)
    if end_of(month) > clock.now():
        raise Refusal(month=f"{month:%B %Y} is not over yet.")
    frozen = month_figures(organisation, month)
    if not frozen:
        raise Refusal(month=f"No facility was in service in {month:%B %Y}.")
    unconfirmed = sum(not row["log_confirmed"] for row in frozen.values())
    if unconfirmed and not note.strip():
        logs = count(unconfirmed, "log is", "logs are")
        raise Refusal(note=f"{logs} not confirmed for this month. Say why you sign all the same.")
    try:
        with recording(actor, note):
            review = Review.objects.create(
                organisation=organisation,
                month=month,
                note=note,
                figures=frozen,
                signed_by=actor.user,
            )
    except IntegrityError:
        raise Conflict(month=f"{month:%B %Y} is signed off already.") from None
    watch_reviews()
    return review


def confirm(*, actor: Actor, facilities: list[Facility], until: datetime) -> None:
    confirm_logs(actor=actor, facilities=facilities, until=until)
    watch_reviews()
