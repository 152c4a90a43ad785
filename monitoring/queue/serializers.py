from rest_framework import serializers

from navmon.records.api.naming import facility_code
from navmon.records.models import QueueEntry
from navmon.web.fields import Strict, StrictModel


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
