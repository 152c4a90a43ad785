import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.oversight.queue import acknowledge
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.records.api.naming import ByFacility, facility_code
from navmon.records.models import QueueEntry
from navmon.records.models.notices import Matter
from navmon.web.api import read
from navmon.web.fields import FlagFilter, Strict, StrictModel


class QueueEntrySerializer(StrictModel[QueueEntry]):
    organisation = serializers.CharField(source="organisation.code")
    facility = facility_code(allow_null=True)
    closed_by = serializers.CharField(allow_null=True)
    needs_action = serializers.BooleanField(help_text="Acknowledging cannot close it.")

    class Meta:
        model = QueueEntry
        exclude = ["key"]


class Acknowledgement(Strict):
    note = serializers.CharField(max_length=2000, required=False, allow_blank=True)


class QueueFilter(ByFacility):
    matter = django_filters.ChoiceFilter(choices=Matter.choices)
    closed = FlagFilter("closed_at", "isnull", exclude=True, label="By default, false.")

    def filter_queryset(self, rows: QuerySet[QueueEntry]) -> QuerySet[QueueEntry]:
        if not self.form.cleaned_data["closed"]:
            rows = rows.filter(closed_at=None)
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
        """Record that a regulator has seen the entry."""
        entry = self.get_object()
        acknowledge(actor=self.actor, entry_ids=[entry.pk], **read(Acknowledgement, request.data))
        return Response(QueueEntrySerializer(self.get_object()).data)
