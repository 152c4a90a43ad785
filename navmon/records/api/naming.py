"""The field, the look-up and the filter for API records that name a facility by its code."""

from typing import Any

import django_filters
from rest_framework import serializers

from navmon.accounts.access import Actor
from navmon.records.models import Facility


def facility_code(**options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=40, help_text="Its code.", **options)


def with_facility(actor: Actor, fields: dict[str, Any]) -> dict[str, Any]:
    """The same input, with the facility in place of its code."""
    facility = actor.get(Facility.objects.all(), "facility", code=fields["facility"])
    return fields | {"facility": facility}


class ByFacility(django_filters.FilterSet):
    facility = django_filters.CharFilter("facility__code")
