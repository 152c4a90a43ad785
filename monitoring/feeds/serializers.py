from datetime import datetime
from typing import Any

from rest_framework import serializers

from monitoring.feeds.models import LONGEST_DESCRIPTION, RefusedMessage
from monitoring.feeds.reading import exact_iso
from navmon.records.api.naming import facility_code
from navmon.stats.signals import STATES
from navmon.web.fields import StrictModel, Time


class ExactTime(Time):
    def to_representation(self, value: datetime | str) -> str:
        return value if isinstance(value, str) else exact_iso(value)


class SignalFields(serializers.Serializer[Any]):
    """For the schema and for answers. `reading.read_signal` checks a posted signal."""

    facility = facility_code()
    at = ExactTime(help_text="Fractions of a second are kept, and order the signals.")
    state = serializers.ChoiceField(STATES)
    description = serializers.CharField(
        max_length=LONGEST_DESCRIPTION, required=False, allow_blank=True, allow_null=True
    )


class SignalSerializer(SignalFields):
    received_at = Time()
    thinned = serializers.IntegerField(help_text="Repeats just before it that have been deleted.")


class SignalReceipt(serializers.Serializer[Any]):
    stored = serializers.IntegerField()
    repeated = serializers.IntegerField(help_text="They were known already.")
    refused = serializers.IntegerField(
        help_text="They differ from a thinned stretch, and are in `refused-messages/`."
    )


class SignalRunSerializer(serializers.Serializer[Any]):
    state = serializers.ChoiceField(STATES)
    first_at = ExactTime()
    last_at = ExactTime()
    signals = serializers.IntegerField(help_text="How many in a row had this state.")
    description = serializers.CharField(allow_blank=True, help_text="That of the first.")


class EventSignals(serializers.Serializer[Any]):
    runs = SignalRunSerializer(many=True)


class AlertBatch(serializers.Serializer[Any]):
    """The webhook body of Alertmanager and Grafana. Its other fields are passed over."""

    alerts = serializers.ListField(child=serializers.JSONField(allow_null=True))
    truncatedAlerts = serializers.IntegerField(required=False, allow_null=True, min_value=0)


class AlertReceiptSerializer(serializers.Serializer[Any]):
    created = serializers.IntegerField()
    closed = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    refused = serializers.IntegerField(help_text="They are in `refused-messages/`.")


class FeedSerializer(serializers.Serializer[Any]):
    facility = serializers.CharField(source="code")
    state = serializers.CharField(allow_null=True, allow_blank=True, help_text="Never `unknown`.")
    last_signal_at = Time(allow_null=True, help_text="Of a signal other than `unknown`.")
    link_lost_at = Time(allow_null=True, help_text="Every signal since then was `unknown`.")
    feed_period_minutes = serializers.IntegerField(allow_null=True)
    silent = serializers.BooleanField()
    messages_refused = serializers.BooleanField()


class RefusedMessageSerializer(StrictModel[RefusedMessage]):
    facility = serializers.CharField(allow_null=True, help_text="Its code, if it is known.")
    sender = serializers.CharField()
    cause = serializers.CharField()
    closed_by = serializers.CharField(allow_null=True)

    class Meta:
        model = RefusedMessage
        exclude = ["organisation_ids", "digest"]
