"""The filters that pages and API routes share."""

from collections.abc import Mapping
from typing import Any

import django_filters
from django.db.models import QuerySet

from monitoring.notams.entries import NotamState, read_entries
from monitoring.notams.findings import Finding, Reconciliation, reconcile
from monitoring.notams.models import Notam
from navmon.accounts.access import Actor


def at_airport(notams: QuerySet[Notam], airport: str) -> QuerySet[Notam]:
    return notams.filter(airport__in=[airport.upper(), ""])  # a garbled one may be about any


class NotamFilter(django_filters.FilterSet):
    airport = django_filters.CharFilter(method="by_airport")
    number = django_filters.CharFilter(lookup_expr="iexact")
    state = django_filters.ChoiceFilter(choices=NotamState.choices, method="by_state")

    def by_airport(self, rows: QuerySet[Notam], name: str, value: str) -> QuerySet[Notam]:
        return at_airport(rows, value)

    def by_state(self, rows: QuerySet[Notam], name: str, value: str) -> QuerySet[Notam]:
        chosen = [entry.notam.pk for entry in read_entries(rows) if entry.state == value]
        return rows.filter(pk__in=chosen)


def reconcile_for(actor: Actor, query: Mapping[str, Any]) -> Reconciliation:
    notams = actor.visible(Notam.objects.all())
    if airport := query.get("airport"):
        notams = at_airport(notams, airport)
    return reconcile(notams, since=query.get("from"), until=query.get("to"))


def is_wanted(finding: Finding, query: Mapping[str, Any]) -> bool:
    return (
        query.get("type") in (None, finding.type)
        and query.get("facility") in (None, finding.facility and finding.facility.code)
        and query.get("explained") in (None, finding.explanation is not None)
    )
