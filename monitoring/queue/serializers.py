from typing import Any

from rest_framework import serializers

from monitoring.queue.selectors import with_earlier
from navmon.records.api.naming import facility_code
from navmon.records.models import QueueEntry
from navmon.web.fields import Strict, StrictModel


class EarlierEntrySerializer(StrictModel[QueueEntry]):
    class Meta:
        model = QueueEntry
        fields = ["id", "title", "detail", "path", "data", "created_at", "authors"]


class QueueEntryListSerializer(serializers.ListSerializer[Any]):
    def to_representation(self, data: Any) -> list[Any]:
        return super().to_representation(with_earlier(list(data)))


class QueueEntrySerializer(StrictModel[QueueEntry]):
    organisation = serializers.CharField(source="organisation.code")
    facility = facility_code(allow_null=True)
    closed_by = serializers.CharField(allow_null=True)
    needs_action = serializers.BooleanField(help_text="Acknowledging cannot close it.")
    authors = serializers.ListField(
        child=serializers.CharField(), source="all_authors", help_text="Also of `earlier`."
    )
    earlier = EarlierEntrySerializer(many=True, help_text="The open entries that it gathers.")

    class Meta:
        model = QueueEntry
        exclude = ["key", "gathered_into"]
        list_serializer_class = QueueEntryListSerializer


class Acknowledgement(Strict):
    note = serializers.CharField(max_length=2000, required=False, allow_blank=True)
