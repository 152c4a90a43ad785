"""Finds the logs that have gone unconfirmed too long."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce, Greatest

from navmon.records.models import Facility


def time_allowed() -> timedelta:
    return timedelta(days=settings.NAVMON_REVIEW_DAYS)


def lapsed_logs(as_of: datetime) -> QuerySet[Facility]:
    """A log that was never confirmed counts from when it was added or began, whichever is later."""
    complete_until = Coalesce(
        "log_confirmed_until", Greatest("created_at", "in_service_from", "log_from")
    )
    return Facility.objects.annotate(complete_until=complete_until).filter(
        Q(retired_at=None) | Q(retired_at__gt=complete_until),
        complete_until__lt=as_of - time_allowed(),
    )
