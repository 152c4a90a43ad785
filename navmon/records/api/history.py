from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from navmon.records.api.facilities import FacilityRoutes
from navmon.records.selectors import history_of
from navmon.records.serializers import ChangeSerializer


class HistoryViewSet(FacilityRoutes):
    serializer_class = ChangeSerializer
    ordering = "pk"

    @extend_schema(responses=ChangeSerializer(many=True))
    @action(detail=True)
    def history(self, request: Request, code: str) -> Response:
        """Every change to the facility and its records, oldest first."""
        page = self.paginate_queryset(history_of(self.get_object()))
        return self.get_paginated_response(ChangeSerializer(page, many=True).data)
