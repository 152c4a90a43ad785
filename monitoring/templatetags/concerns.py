"""Template filters and tags that show concerns."""

from collections.abc import Iterable
from typing import Any

from django import template

from monitoring.status.concern_texts import CONCERNS, Concern, in_order
from monitoring.status.concerns import concerns_of
from navmon.records.models import Facility

register = template.Library()


@register.filter
def as_concerns(codes: Iterable[str] | None) -> list[Concern]:
    return [CONCERNS[code] for code in in_order(codes or ())]


@register.simple_tag(takes_context=True)
def concern_address(context: Any, concern: Concern, facility_code: str) -> str:
    """A page that shows the concerns of another time than now gives it as `concerns_as_of`."""
    return concern.address(facility_code, context.get("concerns_as_of"))


@register.filter
def value_for(mapping: dict[str, Any], key: str) -> Any:
    return mapping[key]


@register.filter
def present_concerns(facility: Facility) -> list[str]:
    """Computed for now, for a page whose view does not give them."""
    return concerns_of([facility.pk])[facility.pk]


@register.filter
def stored_concerns(facilities: Iterable[Facility]) -> list[str]:
    """Those of any of these facilities, which come with their stored statuses."""
    statuses = (each.status for each in facilities if hasattr(each, "status"))
    return in_order(code for status in statuses for code in status.concerns)
