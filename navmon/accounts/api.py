"""The base of every API view, and the organisations route."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import mixins, viewsets
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from navmon import clock
from navmon.accounts.access import Actor, actor_of
from navmon.accounts.models import Organisation, Role, Token
from navmon.accounts.serializers import OrganisationSerializer
from navmon.web.export import ExportMixin


class ScopedViewSet(ExportMixin, viewsets.GenericViewSet[Any]):
    """Shows only the rows of the user's organisations.

    `write_role` turns away, before the body is read, whoever holds that role nowhere. The
    service then checks it in the organisation concerned.
    """

    write_role = Role.MAINTAINER
    ordering = "pk"
    lookup_value_regex = "[0-9]{1,18}"
    http_method_names = ["get", "post", "patch", "head", "options"]
    metadata_class = None

    @property
    def actor(self) -> Actor:
        return actor_of(self.request)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method not in SAFE_METHODS and self.action and not self.detail:
            self.actor.require(self.write_role)

    def get_queryset(self) -> QuerySet[Any]:
        rows = super().get_queryset()
        if getattr(self, "swagger_fake_view", False):
            return rows.none()
        return self.scope(rows)

    def scope(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        return self.actor.visible(rows)

    def get_object(self) -> Any:
        """404 outside the user's organisations, and only then 403 for too low a role."""
        value = self.kwargs[self.lookup_url_kwarg or self.lookup_field]
        row = self.actor.get(self.get_queryset(), **{self.lookup_field: value})
        if self.request.method not in SAFE_METHODS:
            self.actor.require(self.write_role)
        return row

    def finalize_response(
        self, request: Request, response: Response, *args: Any, **kwargs: Any
    ) -> Response:
        token = getattr(request, "_auth", None)
        if isinstance(token, Token) and token.ends_soon:
            response["Token-Expires"] = clock.iso(token.expires_at)
        return super().finalize_response(request, response, *args, **kwargs)


class OrganisationViewSet(mixins.ListModelMixin, ScopedViewSet):
    """The user's organisations."""

    queryset = Organisation.objects.all()
    serializer_class = OrganisationSerializer
    ordering = "code"
