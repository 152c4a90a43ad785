"""The API route that compares the test plans before a test is started."""

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from certification.sequential import planning
from certification.sequential.serializers import OutlooksSerializer, ProgrammeSerializer
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.web.api import read


class PlannerViewSet(ScopedViewSet):
    serializer_class = ProgrammeSerializer
    write_role = Role.VIEWER

    @extend_schema(responses={200: OutlooksSerializer})
    def create(self, request: Request) -> Response:
        """The chance and the date of acceptance under each plan. Nothing is stored."""
        plans = planning.outlooks(**read(ProgrammeSerializer, request.data))
        return Response(OutlooksSerializer({"plans": plans}).data)
