"""The shapes of computed answers."""

from typing import Any

from rest_framework import serializers

from navmon.stats.levels import CATEGORIES
from navmon.web.fields import Time

Plain = serializers.Serializer[Any]


def figure(help_text: str | None = None) -> serializers.FloatField:
    return serializers.FloatField(allow_null=True, help_text=help_text)


class IntegrityCategory(Plain):
    category = serializers.ChoiceField(
        CATEGORIES, required=False, help_text="Sets the limit. By default, the highest in service."
    )


class RiskContributor(Plain):
    name = serializers.CharField()
    share = serializers.FloatField()
    risk = serializers.FloatField()


class FaultTreeResult(Plain):
    risk = serializers.FloatField(help_text="Per landing, just before the checks.")
    branches = RiskContributor(many=True)
    events = RiskContributor(many=True)


class AssumedCheck(Plain):
    name = serializers.CharField()
    interval_hours = serializers.FloatField()
    automatic = serializers.BooleanField()


class LongestCheckInterval(AssumedCheck):
    longest_interval_hours = figure("0 if none is short enough, null if the limit sets no bound.")


class OperatingProcedure(Plain):
    mismatch_allowed = serializers.BooleanField()
    on_standby = serializers.BooleanField()
    hazard = serializers.FloatField()
    shutdown = figure()


class IntegrityFindings(Plain):
    category = serializers.CharField()
    limit = serializers.FloatField()
    within_limit = serializers.BooleanField()
    hazard = FaultTreeResult()
    shutdown = FaultTreeResult(allow_null=True)
    checks = LongestCheckInterval(many=True)
    procedures = OperatingProcedure(many=True)


class RiskCurve(Plain):
    hours = serializers.ListField(child=serializers.FloatField())
    risk = serializers.ListField(child=serializers.FloatField())


class IntegrityResults(IntegrityFindings):
    saw_tooth = RiskCurve()


class ComponentRate(Plain):
    name = serializers.CharField(source="component.name")
    role = serializers.CharField(source="component.role")
    failures = serializers.IntegerField()
    expected_failures = serializers.FloatField()
    predicted_rate_per_million_hours = serializers.FloatField(
        source="component.rate_per_million_hours"
    )
    observed_rate_per_million_hours = figure()
    p_value = figure("The chance of so many failures or more, if the prediction holds.")
    threshold = serializers.FloatField()
    excess = serializers.BooleanField()


class ObservedRates(Plain):
    facilities = serializers.IntegerField()
    operating_hours = serializers.FloatField()
    outages = serializers.IntegerField()
    continuity_risk = figure("Observed, over the analysis's landing window.")
    continuity_risk_upper_90 = figure()
    predicted_shutdown = figure()
    components = ComponentRate(many=True)
    unlisted = serializers.DictField(
        child=serializers.IntegerField(), help_text="Failures of components that it does not list."
    )
    rerun = IntegrityFindings(help_text="The results with the observed rates.")


class CheckDue(AssumedCheck):
    passed_at = Time(allow_null=True)
    hours_since = figure()
    due_at = Time(allow_null=True)
    failed = serializers.BooleanField(help_text="Its latest attempt failed.")
    overdue = serializers.BooleanField()


class FacilityIntegrity(Plain):
    facility = serializers.CharField()
    as_of = Time()
    analysis = serializers.IntegerField(allow_null=True, help_text="The accepted version's id.")
    category = serializers.CharField(allow_null=True)
    risk = figure("Per landing. Null without an analysis, and outside service.")
    limit = figure()
    over_limit = serializers.BooleanField(default=False)
    limit_reached_at = Time(allow_null=True, help_text="If no further check is logged.")
    checks = CheckDue(many=True)
