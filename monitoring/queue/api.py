import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.queue.serializers import Acknowledgement, QueueEntrySerializer
from monitoring.queue.services import acknowledge
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.records.api.naming import ByFacility
from navmon.records.models import QueueEntry
from navmon.records.models.notices import QueueEntryKind
from navmon.web.api import read
from navmon.web.fields import FlagFilter


class QueueFilter(ByFacility):
    matter = django_filters.ChoiceFilter(choices=QueueEntryKind.choices)
    closed = FlagFilter("closed_at", "isnull", exclude=True, label="By default, false.")

    def filter_queryset(self, rows: QuerySet[QueueEntry]) -> QuerySet[QueueEntry]:
        if not self.form.cleaned_data["closed"]:
            rows = rows.filter(closed_at=None, gathered_into=None)
        return super().filter_queryset(rows)


class QueueViewSet(mixins.ListModelMixin, ScopedViewSet):
    """What awaits a regulator."""

    queryset = QueueEntry.objects.select_related("organisation", "facility", "closed_by")
    serializer_class = QueueEntrySerializer
    filterset_class = QueueFilter
    write_role = Role.REGULATOR

    @extend_schema(request=Acknowledgement)
    @action(["post"], detail=True)
    def acknowledge(self, request: Request, pk: str) -> Response:
        """Record that a regulator has seen the entry, with its `earlier` ones."""
        entry = self.get_object()
        acknowledge(actor=self.actor, entry_ids=[entry.pk], **read(Acknowledgement, request.data))
        return Response(QueueEntrySerializer(self.get_object()).data)
