from datetime import datetime
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.analysis.selectors import population
from monitoring.analysis.serializers import PeriodQuery, PopulationQuery, Statistics
from monitoring.analysis.study import resolve_period, study
from navmon.accounts.api import ScopedViewSet
from navmon.records.api.facilities import FacilityRoutes
from navmon.records.models import Facility
from navmon.web.api import read


def period_of(query: dict[str, Any]) -> tuple[datetime, datetime, float | None]:
    return *resolve_period(query.get("from"), query.get("to")), query.get("objective")


class FacilityStatisticsViewSet(FacilityRoutes):
    @extend_schema(parameters=[PeriodQuery], responses=Statistics)
    @action(detail=True)
    def statistics(self, request: Request, code: str) -> Response:
        """The figures for the period [from, to)."""
        facility = self.get_object()
        result = study([facility], *period_of(read(PeriodQuery, request.query_params)))
        return Response(result.as_object())


class StatisticsViewSet(ScopedViewSet):
    queryset = Facility.objects.all()

    @extend_schema(parameters=[PopulationQuery], responses=Statistics)
    @action(detail=False, url_path="statistics")
    def statistics(self, request: Request) -> Response:
        """A population's figures: summed hours over summed counts. Unfiltered, the whole fleet."""
        query = read(PopulationQuery, request.query_params)
        return Response(study(population(self.actor, query), *period_of(query)).as_object())
