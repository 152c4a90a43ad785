from dataclasses import asdict
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.feeds import serializers as shapes
from monitoring.feeds.models import Signal
from monitoring.feeds.reading import read_signals
from monitoring.feeds.selectors import fed_facilities, runs_behind
from monitoring.feeds.services.alerts import record_alerts
from monitoring.feeds.services.signals import record_signals
from navmon.accounts.api import ScopedViewSet
from navmon.errors import Refusal, RowRefusals
from navmon.records.api.events import LONGEST_LIST
from navmon.records.api.naming import ByFacility
from navmon.records.filters import FacilityFilter
from navmon.records.models import Event, Facility
from navmon.web.api import read
from navmon.web.fields import TimeFilter


class SignalFilter(ByFacility):
    to = TimeFilter("at", "lt", label="Before this time.")


SignalFilter.base_filters["from"] = TimeFilter("at", "gte", label="At or after this time.")


class SignalViewSet(mixins.ListModelMixin, ScopedViewSet):
    """The states that remote monitoring has reported, in the order of their arrival."""

    queryset = Signal.objects.select_related("facility")
    serializer_class = shapes.SignalSerializer
    filterset_class = SignalFilter

    @extend_schema(
        request=PolymorphicProxySerializer(
            "NewSignals", [shapes.SignalFields, shapes.SignalFields(many=True)], None, many=False
        ),
        responses=dict.fromkeys((200, 201), shapes.SignalReceipt),
    )
    def create(self, request: Request) -> Response:
        """Report one state, or a list of up to 1000 that is stored whole or not at all.

        Events follow from the signals, in whatever order they come. A repeat answers 200.
        """
        body: Any = request.data
        rows = body if isinstance(body, list) else [body]
        if len(rows) > LONGEST_LIST:
            raise Refusal(f"A list holds at most {LONGEST_LIST} signals. This one has {len(rows)}.")
        try:
            receipt = record_signals(actor=self.actor, signals=read_signals(rows))
        except RowRefusals as refusals:
            raise (refusals if rows is body else refusals.rows[0]) from None
        return Response(asdict(receipt), 201 if receipt.stored else 200)


class EventSignalsViewSet(ScopedViewSet):
    queryset = Event.objects.all()
    serializer_class = shapes.EventSignals

    @action(detail=True)
    def signals(self, request: Request, pk: str) -> Response:
        """The signals that the event was derived from, as runs of one state."""
        return Response(shapes.EventSignals({"runs": runs_behind(self.get_object())}).data)


class FeedViewSet(mixins.ListModelMixin, ScopedViewSet):
    """The standing of each facility that has a feed period, signals or refused messages."""

    queryset = Facility.objects.all()
    serializer_class = shapes.FeedSerializer
    filterset_class = FacilityFilter
    ordering = "code"

    def scope(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        return fed_facilities(self.actor)

    @extend_schema(request=shapes.AlertBatch, responses=shapes.AlertReceiptSerializer)
    @action(["post"], detail=False)
    def alertmanager(self, request: Request) -> Response:
        """The webhook for Alertmanager and Grafana.

        They do not retry a 4xx, so an unusable alert becomes a refused message in a 200.
        """
        batch = read(shapes.AlertBatch, request.data)
        receipt = record_alerts(
            actor=self.actor, alerts=batch["alerts"], truncated=batch.get("truncatedAlerts") or 0
        )
        return Response(asdict(receipt))
