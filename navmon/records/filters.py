from typing import Any

import django_filters
from django.db.models import Q, QuerySet

from navmon.records.models import Event, Facility
from navmon.records.models.events import Kind
from navmon.records.models.facilities import Subsystem
from navmon.web.fields import FlagFilter, TimeFilter

GROUPINGS = ("organisation", "airport", "equipment_type", "subsystem")


def matching(text: str, prefix: str = "") -> Q:
    """Facilities in whose names every word of the text occurs."""
    fields = ("code", "name", "airport", "runway", "equipment_type__name")
    return Q(
        *(
            Q.create([(f"{prefix}{field}__icontains", word) for field in fields], connector=Q.OR)
            for word in text.split()[:8]
        )
    )


class FacilityFilter(django_filters.FilterSet):
    """Views of other models reuse it by setting `to_facility`."""

    to_facility = ""

    organisation = django_filters.CharFilter("organisation__code", method="by_facility")
    airport = django_filters.CharFilter("airport__iexact", method="by_facility")
    subsystem = django_filters.ChoiceFilter(choices=Subsystem.choices, method="by_facility")
    equipment_type = django_filters.CharFilter("equipment_type__name", method="by_facility")
    search = django_filters.CharFilter(method="by_search", label="Words in its names.")

    def by_facility(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.filter(**{self.to_facility + name: value})

    def by_search(self, rows: QuerySet[Facility], name: str, value: str) -> QuerySet[Facility]:
        return rows.filter(matching(value, self.to_facility))


class EventFilter(FacilityFilter):
    to_facility = "facility__"

    facility = django_filters.CharFilter("facility__code")
    external_id = django_filters.CharFilter()
    kind = django_filters.ChoiceFilter(choices=Kind.choices)
    open = FlagFilter(method="by_open", label="Still going on, and not void.")
    voided = FlagFilter()
    to = TimeFilter("start", "lt", label="Starts before this time.")
    changed_since = TimeFilter("updated_at", "gte")

    def by_open(self, rows: QuerySet[Event], name: str, value: bool) -> QuerySet[Event]:
        still_open = Q(end=None, voided=False)
        return rows.filter(still_open if value else ~still_open)


# `from` is a Python keyword, so it cannot be written as a class attribute.
EventFilter.base_filters["from"] = TimeFilter("start", "gte", label="Starts at or after this time.")
