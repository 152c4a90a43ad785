"""API routes that store nothing: evaluating a fault tree, and the example analyses."""

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certification.integrity import files
from certification.integrity.serializers import FaultTree, FaultTreeRisk, IntegrityExamples
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.errors import GENERAL, Refusal
from navmon.stats.fields import MalformedModel
from navmon.stats.integrity.parsing import parse_evaluation
from navmon.stats.integrity.tree import risk
from navmon.web.api import read

EXAMPLE = {
    "tree": {
        "gate": "ordered",
        "inputs": [
            {"name": "Standby", "rate_per_million_hours": 36.41, "exposure": "monitor"},
            {"name": "Main", "rate_per_million_hours": 86.43, "exposure": "landing"},
        ],
    },
    "checks": {"monitor": 168},
    "window_seconds": 30,
}


class EngineViewSet(ScopedViewSet):
    write_role = Role.VIEWER

    @extend_schema(
        request=FaultTree,
        responses=FaultTreeRisk,
        examples=[OpenApiExample("A faulty standby", EXAMPLE, request_only=True)],
    )
    @action(["post"], detail=False)
    def evaluate(self, request: Request) -> Response:
        """Work out a fault tree. Nothing is stored."""
        read(FaultTree, request.data)
        try:
            return Response({"risk": risk(*parse_evaluation(request.data))})
        except MalformedModel as error:
            raise Refusal(**{error.field or GENERAL: str(error)}) from None

    @extend_schema(operation_id="integrity_examples_list", responses=IntegrityExamples)
    @action(["get"], detail=False)
    def examples(self, request: Request) -> Response:
        """The published analyses that ship with navmon."""
        listed = [
            {"name": name, "title": analysis.title, "source": analysis.source}
            for name, analysis in files.examples().items()
        ]
        return Response({"results": listed, "next": None})

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(["get"], detail=False, url_path=r"examples/(?P<name>[a-z0-9-]+)")
    def example(self, request: Request, name: str) -> HttpResponse:
        """An example's exchange file, which can be posted as an analysis's `document`."""
        return files.download(files.example(name), name)
