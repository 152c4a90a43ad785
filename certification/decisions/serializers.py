from rest_framework import serializers

from certification.models import Decision
from navmon.records.api.naming import facility_code
from navmon.records.serializers import WarningSerializer
from navmon.web.fields import StrictModel


class DecisionSerializer(StrictModel[Decision]):
    facility = facility_code()
    decided_by = serializers.CharField(read_only=True)
    warnings = WarningSerializer(many=True, read_only=True)

    class Meta:
        model = Decision
        exclude = ["raised_by_default_from"]
