from typing import Any

import django_filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.systems import serializers as shapes
from monitoring.systems.models import Diagram
from monitoring.systems.observing import evaluate_data, evaluate_diagram, evaluate_flight
from monitoring.systems.services import create_diagram, update_diagram
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.errors import Refusal
from navmon.records.models import Facility
from navmon.stats.systems import planning
from navmon.stats.systems.examples import DIAGRAMS, FLIGHTS
from navmon.web.api import if_match, read, tagged
from navmon.web.fields import FlagFilter


class DiagramFilter(django_filters.FilterSet):
    organisation = django_filters.CharFilter("organisation__code")
    archived = FlagFilter()


class DiagramViewSet(mixins.ListModelMixin, ScopedViewSet):
    """Saved block diagrams."""

    queryset = Diagram.objects.select_related("organisation")
    serializer_class = shapes.SystemModelSerializer
    filterset_class = DiagramFilter

    def retrieve(self, request: Request, pk: str) -> Response:
        return self._answer(self.get_object())

    def create(self, request: Request) -> Response:
        fields = read(shapes.SystemModelSerializer, request.data)
        return self._answer(create_diagram(actor=self.actor, **fields), 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        diagram = self.get_object()
        fields = read(shapes.SystemModelSerializer, request.data, partial=True)
        return self._answer(
            update_diagram(actor=self.actor, diagram=diagram, version=if_match(request), **fields)
        )

    @extend_schema(parameters=[shapes.MissionSerializer], responses=shapes.BlockResultSerializer)
    @action(detail=True)
    def result(self, request: Request, pk: str) -> Response:
        """The model's figures, from the logs as they stand."""
        mission = read(shapes.MissionSerializer, request.query_params)
        evaluation = evaluate_diagram(self.get_object(), **mission)
        return Response(shapes.BlockResultSerializer(evaluation).data)

    def _answer(self, diagram: Diagram, status: int = 200) -> Response:
        return tagged(shapes.SystemModelSerializer(diagram).data, diagram, status)


def _calculation(request: Any, response: Any = None, *, url_path: str) -> Any:
    """Decorates a method as a POST route. By default, `request` describes its response too."""

    def decorate(method: Any) -> Any:
        routed = action(["post"], detail=False, url_path=url_path)(method)
        return extend_schema(request=request, responses={200: response or request})(routed)

    return decorate


class CalculatorViewSet(ScopedViewSet):
    """Nothing is stored here, so any role will do."""

    queryset = Facility.objects.all()
    write_role = Role.VIEWER

    @_calculation(shapes.BlockDiagramSerializer, shapes.BlockResultSerializer, url_path="evaluate")
    def evaluate(self, request: Request) -> Response:
        """A block diagram's MTBF, MTTR, availability and reliability. Nothing is stored."""
        fields = read(shapes.BlockDiagramSerializer, request.data)
        evaluation = evaluate_data(self.get_queryset(), **fields)
        return Response(shapes.BlockResultSerializer(evaluation).data)

    @_calculation(
        shapes.FlightPathSerializer, shapes.FlightResultSerializer, url_path="flight-path"
    )
    def flight_path(self, request: Request) -> Response:
        """Signal, receiver, operational and flight-path reliability."""
        fields = read(shapes.FlightPathSerializer, request.data)
        flight = evaluate_flight(self.get_queryset(), **fields)
        return Response(shapes.FlightResultSerializer(flight).data)

    @_calculation(shapes.ResponseTimeSerializer, url_path="response-time")
    def response_time(self, request: Request) -> Response:
        """The response time that an availability objective leaves."""
        result = planning.response_time(**read(shapes.ResponseTimeSerializer, request.data))
        return Response(shapes.ResponseTimeSerializer(result).data)

    @_calculation(shapes.RequiredMtbfSerializer, url_path="required-mtbf")
    def required_mtbf(self, request: Request) -> Response:
        """The MTBF that an availability objective needs."""
        fields = read(shapes.RequiredMtbfSerializer, request.data)
        return Response({"mtbf_hours": planning.required_mtbf(**fields)})

    @_calculation(shapes.ReplacementSerializer, url_path="replacement")
    def replacement(self, request: Request) -> Response:
        """The effect of replacing a wearing part at a fixed age."""
        try:
            result = planning.replacement_at_age(**read(shapes.ReplacementSerializer, request.data))
        except ValueError as error:
            raise Refusal(age_hours=str(error)) from None
        return Response(shapes.ReplacementSerializer(result).data)

    @extend_schema(responses=shapes.ModelExamplesSerializer)
    @action(detail=False)
    def examples(self, request: Request) -> Response:
        """Published models, in the form that `evaluate/` and `flight-path/` take."""
        listed = {"diagrams": list(DIAGRAMS.values()), "flights": list(FLIGHTS.values())}
        return Response(shapes.ModelExamplesSerializer(listed).data)
