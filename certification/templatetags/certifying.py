"""Template filters and tags for the certification pages."""

from typing import Any

from django import template

from certification.repairs.fitted_modifications import awaiting_recertification
from certification.repairs.period_after_repair import latest_period
from navmon import clock
from navmon.records.models import Facility
from navmon.web import wording
from navmon.web.templatetags.display import badge

register = template.Library()

_BADGES = {
    # tests
    "continue": ("Running", "open"),
    "accept": ("Accepted", "good"),
    "reject": ("Rejected", "bad"),
    # evidence
    "accepted": ("Accepted", "good"),
    "awaiting_acceptance": ("Awaiting acceptance", "open"),
    "insufficient": ("Insufficient", "bad"),
    "missing": ("Missing", "warn"),
    # modifications
    "proposed": ("Awaiting approval", "open"),
    "approved": ("Approved", "good"),
    "rejected": ("Rejected", "bad"),
    # the test period after a repair
    "under_repair": ("Under repair", "stop"),
    "under_minimum": ("On test, under 12 h", "warn"),
    "minimum_met": ("On test, minimum met", "warn"),
    "recommended_met": ("24 h have passed", "good"),
    "returned": ("Returned", "good"),
}


@register.filter
def standing(name: str) -> str:
    """The badge for the state of a test, of evidence, of a modification or of a repair."""
    return badge(*_BADGES[name])


@register.filter
def chance(value: float | None) -> str:
    """A probability as a percentage. It is never rounded to 0% or 100%."""
    if value is None:
        return wording.NONE
    if value > 0.9999:
        return "> 99.99%"
    return "< 0.01%" if value < 0.0001 else wording.percent(value, 2)


@register.filter
def day(instant: int | None) -> str:
    """The date of an instant, without the time, which is too uncertain in a forecast."""
    return wording.NONE if instant is None else clock.moment(instant).date().isoformat()


@register.simple_tag
def duties_of(facility: Facility) -> dict[str, Any]:
    """A facility's running test period, and the fittings that still need a re-certification."""
    period = latest_period(facility, clock.now())
    return {
        "period": period if period and period.is_running else None,
        "fittings": awaiting_recertification(facility),
    }
