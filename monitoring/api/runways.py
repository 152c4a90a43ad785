from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.runways import SYSTEMS, Runway, runways
from navmon import clock
from navmon.accounts.api import ScopedViewSet
from navmon.records.models import Facility
from navmon.web.api import read
from navmon.web.fields import AsOf


class RunwayQuery(AsOf):
    airport = serializers.CharField(required=False, allow_blank=True)


class RunwaySerializer(serializers.Serializer[Any]):
    airport = serializers.CharField(allow_blank=True)
    runway = serializers.CharField()
    system = serializers.ChoiceField(list(SYSTEMS))
    category = serializers.CharField(allow_null=True, help_text="In force.")
    supported_category = serializers.CharField(allow_null=True, help_text="By the estimates.")
    radiating = serializers.BooleanField()
    facilities = serializers.SerializerMethodField()

    def get_facilities(self, runway: Runway) -> list[str]:
        return [facility.code for facility, _ in runway.parts]


class RunwayViewSet(ScopedViewSet):
    queryset = Facility.objects.order_by("code")
    serializer_class = RunwaySerializer

    @extend_schema(parameters=[RunwayQuery])
    def list(self, request: Request) -> Response:
        """What each runway's landing system supports: the lower of its two subsystems."""
        query, facilities = read(RunwayQuery, request.query_params), self.get_queryset()
        if query.get("airport"):
            facilities = facilities.filter(airport=query["airport"])
        found = runways(facilities, query.get("as_of") or clock.now())
        return Response({"results": RunwaySerializer(found, many=True).data, "next": None})
