from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.feeds.models import RefusedMessage
from monitoring.feeds.selectors import message_for, visible_messages
from monitoring.feeds.serializers import RefusedMessageSerializer
from monitoring.feeds.services.refusals import dismiss_messages, log_message
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.records.api.naming import ByFacility
from navmon.records.serializers import EventFields
from navmon.web.api import read
from navmon.web.fields import Reason


class RefusedMessageFilter(ByFacility):
    state = django_filters.ChoiceFilter(
        choices=RefusedMessage.State.choices, label="By default, waiting."
    )


class RefusedMessageViewSet(mixins.ListModelMixin, ScopedViewSet):
    """Posted events, signals and alerts that were not stored. Each may be a lost outage."""

    queryset = RefusedMessage.objects.all()
    serializer_class = RefusedMessageSerializer
    filterset_class = RefusedMessageFilter

    def scope(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        visible = visible_messages(self.actor)
        if self.request.query_params.get("state"):
            return visible
        return visible.filter(state=RefusedMessage.State.WAITING)

    def retrieve(self, request: Request, pk: str) -> Response:
        return self._answer(pk)

    @extend_schema(request=EventFields)
    @action(["post"], detail=True)
    def log(self, request: Request, pk: str) -> Response:
        """Log the event that the message stands for."""
        message = message_for(self.actor, int(pk), Role.MAINTAINER)
        log_message(actor=self.actor, message=message, **read(EventFields, request.data))
        return self._answer(pk)

    @extend_schema(request=Reason)
    @action(["post"], detail=True)
    def dismiss(self, request: Request, pk: str) -> Response:
        """For a message that holds nothing to log. The regulator is told."""
        message = message_for(self.actor, int(pk), Role.MAINTAINER)
        dismiss_messages(actor=self.actor, messages=[message], **read(Reason, request.data))
        return self._answer(pk)

    def _answer(self, pk: str) -> Response:
        return Response(RefusedMessageSerializer(message_for(self.actor, int(pk))).data)
