"""Computes a month's figures, and how they differ from those that were signed off."""

import math
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery

from monitoring.analysis.selectors import in_period
from monitoring.analysis.study import with_periods
from monitoring.feeds.models import Signal
from monitoring.models import Review
from monitoring.reviews.months import end_of, last_instant, start_of
from monitoring.status.selectors import pictures_of
from navmon import clock
from navmon.accounts.models import Organisation
from navmon.records.models import Event
from navmon.sql_arrays import among
from navmon.stats.periods import figures

AT_MONTH_END = ("state", "category", "mtbo_hours", "alert_hours", "target_hours")
IN_THE_MONTH = ("operating_hours", "outages", "failures", "downtime_hours", "availability")
# These end when somebody sees to the log, so their ending is no change in the month's figures.
_NOT_COMPARED = {"log_unconfirmed", "feed_silent", "messages_refused", "rows_set_aside"}
SHORT_NOTICE = timedelta(days=1)
MonthFigures = dict[str, dict[str, Any]]


class ChangedFigure(NamedTuple):
    facility: str
    figure: str
    signed: Any
    now: Any


def month_figures(organisation: Organisation, month: date) -> MonthFigures:
    """The month's figures by facility code, computed from the present log."""
    start, end = start_of(month), end_of(month)
    facilities = organisation.facilities.filter(
        Q(retired_at=None) | Q(retired_at__gt=start),
        Q(log_from=None) | Q(log_from__lt=end),
        in_service_from__lt=end,
    )
    first, last, now = clock.seconds(start), clock.seconds(end), clock.seconds(clock.now())
    found = {}
    facilities = facilities.only("code", "organisation_id", "log_confirmed_until", "retired_at")
    pictures = pictures_of(facilities.order_by("code"), last_instant(month))
    for (facility, _, status, concerns), cut in with_periods(pictures, first, last, now):
        period = figures(cut.totals)
        confirmed = facility.log_confirmed_until or start
        found[facility.code] = {
            **{name: getattr(status, name) for name in AT_MONTH_END},
            **{name: getattr(period, name) for name in IN_THE_MONTH},
            "log_confirmed": confirmed >= min(end, facility.retired_at or end),
            "concerns": concerns,
        }
    return found


def withdrawals_and_failures(
    organisation: Organisation, start: datetime, end: datetime
) -> QuerySet[Event]:
    """The faults of a period that the MTBO does not count, from the present log, oldest first.

    Void ones are included, so that removing one does not take it out of the regulator's sight.
    """
    return _events_of(organisation, start, end).filter(kind__in=("withdrawal", "failure"))


def scheduled_at_short_notice(
    organisation: Organisation, start: datetime, end: datetime
) -> QuerySet[Event]:
    """The scheduled events that were entered so late that a fault may have been known by then.

    That is with less than a day's notice, or while a fault had the signal off.
    """
    known_faults = Event.objects.filter(
        Q(end=None) | Q(end__gte=OuterRef("created_at")),
        facility=OuterRef("facility"),
        kind__in=("outage", "withdrawal"),
        start__lt=OuterRef("created_at"),
        voided=False,
    )
    # Inside scheduled work, a signal that says `off` gives no event.
    signals = Signal.objects.filter(facility=OuterRef("facility"), at__lte=OuterRef("created_at"))
    state = signals.exclude(state="unknown").order_by("-at").values("state")[:1]
    late = Q(created_at__gt=F("start") - SHORT_NOTICE) | Q(Exists(known_faults)) | Q(state="off")
    events = _events_of(organisation, start, end).alias(state=Subquery(state))
    return events.filter(late, kind="scheduled")


def among_events_of(organisation: Organisation, start: datetime, end: datetime) -> Q:
    """A filter that names the period's events by id, so that several lists share one search."""
    ids = _events_of(organisation, start, end).order_by().values_list("pk", flat=True)
    return Q(pk__in=among(list(ids)))


def _events_of(organisation: Organisation, start: datetime, end: datetime) -> QuerySet[Event]:
    events = Event.objects.filter(in_period(start, end), facility__organisation=organisation)
    return events.select_related("facility", "cause").order_by("start", "pk")


def differences(review: Review, current: MonthFigures | None = None) -> list[ChangedFigure]:
    """What corrections have changed since the sign-off."""
    current = month_figures(review.organisation, review.month) if current is None else current
    found = []
    for code in sorted(review.figures.keys() | current.keys()):
        signed, now = review.figures.get(code), current.get(code)
        if signed is None or now is None:
            found.append(ChangedFigure(code, "in_review", signed is not None, now is not None))
            continue
        found += [
            ChangedFigure(code, name, signed[name], now[name])
            for name in AT_MONTH_END + IN_THE_MONTH
            if not _same(signed[name], now[name])
        ]
        # A review that was signed without concerns says nothing about them.
        if (
            "concerns" in signed
            and (set(signed["concerns"]) ^ set(now["concerns"])) - _NOT_COMPARED
        ):
            found.append(ChangedFigure(code, "concerns", signed["concerns"], now["concerns"]))
    return found


def _same(signed: Any, now: Any) -> bool:
    both_numbers = isinstance(signed, int | float) and isinstance(now, int | float)
    return math.isclose(signed, now, rel_tol=1e-12) if both_numbers else signed == now
