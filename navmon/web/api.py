"""Helper functions for API views."""

from datetime import datetime
from typing import Any

from django.db.models import Model
from django.http import HttpResponse
from django.urls import URLResolver, include, path
from django.utils.http import content_disposition_header
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter
from rest_framework.serializers import BaseSerializer

from navmon import clock
from navmon.errors import Refusal
from navmon.etags import version_of
from navmon.web.fields import AsOf


def api_routes(*viewsets: tuple[str, Any, str]) -> URLResolver:
    """Mount each (prefix, viewset, name) under /api/v1/, as `api-<name>-list` and so on."""
    routes = []
    for prefix, viewset, name in viewsets:
        router = SimpleRouter()  # one each, so that several viewsets can share a name
        router.register(prefix, viewset, basename=f"api-{name}")
        routes += router.urls
    return path("api/v1/", include(routes))


def read(serializer: type[BaseSerializer[Any]], data: Any, **options: Any) -> Any:
    """The validated values, or a 400."""
    checker = serializer(data=data, **options)
    checker.is_valid(raise_exception=True)
    return checker.validated_data


def as_of(request: Request) -> datetime:
    """The time in `?as_of=`, or now."""
    for name in request.query_params.keys() - {"as_of"}:
        if name.lower().replace("-", "").replace("_", "") == "asof":
            # If it were ignored, the caller would take today's figure for a past one.
            raise Refusal(**{name: "Write it as as_of."})
    return read(AsOf, request.query_params).get("as_of") or clock.now()


def if_match(request: Request) -> str | None:
    """The versions in the If-Match header, joined by commas. None if any version will do."""
    header = request.headers.get("If-Match", "*").replace("W/", "")
    if header.strip() == "*":
        return None
    versions = header.replace('"', "").replace(" ", "")
    return versions or "empty"  # an empty header must match no version


def tagged(data: Any, instance: Model, status: int = 200) -> Response:
    """A response with the instance's version as its ETag."""
    return Response(data, status=status, headers={"ETag": f'"{version_of(instance)}"'})


def download(content: bytes, content_type: str, name: str) -> HttpResponse:
    disposition = content_disposition_header(as_attachment=True, filename=name) or ""
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})
