from typing import Any

from rest_framework import serializers

from certification.integrity.models import AnalysisVersion, IntegrityStatus, PeriodicCheck
from navmon.records.api.naming import facility_code
from navmon.records.models.facilities import Subsystem
from navmon.stats.integrity.parsing import MAX_DEPTH, MAX_NODES
from navmon.stats.levels import CATEGORIES
from navmon.web.fields import Strict, StrictModel, Time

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


class IntegrityDocument(Strict):
    document = serializers.DictField(help_text="The content of an exchange file.")


class NewIntegrityAnalysis(IntegrityDocument):
    equipment_type = serializers.CharField(max_length=200, help_text="Its name.")
    organisation = serializers.CharField(
        max_length=40, required=False, help_text="Its code, if several of yours operate the type."
    )
    subsystem = serializers.ChoiceField(
        Subsystem.choices, required=False, help_text="If the type serves as several."
    )


class IntegrityAnalysisSummary(StrictModel[AnalysisVersion]):
    organisation = serializers.CharField(source="organisation.code")
    equipment_type = serializers.CharField()
    title = serializers.CharField(source="document.title")
    created_by = serializers.CharField()
    accepted_by = serializers.CharField(allow_null=True)

    class Meta:
        model = AnalysisVersion
        exclude = ["document"]


class IntegrityAnalysis(IntegrityAnalysisSummary):
    document = serializers.DictField()

    class Meta:
        model = AnalysisVersion
        fields = "__all__"


class ObservedPeriod(IntegrityCategory):
    def get_fields(self) -> dict[str, Any]:
        return {**super().get_fields(), "from": Time(required=False), "to": Time(required=False)}


class PeriodicCheckSerializer(StrictModel[PeriodicCheck]):
    facility = facility_code()
    logged_by = serializers.CharField(read_only=True)

    class Meta:
        model = PeriodicCheck
        fields = "__all__"


class IntegrityStatusSerializer(StrictModel[IntegrityStatus]):
    facility = facility_code()

    class Meta:
        model = IntegrityStatus
        exclude = ["operating_hours", "failures"]


class FaultTree(Strict):
    tree = serializers.DictField(
        help_text="A node: {gate, inputs} or {name, rate_per_million_hours, exposure}. The gates "
        'are or, and, ordered. An exposure is "landing", the name of a check, or hours. At most '
        f"{MAX_DEPTH} levels and {MAX_NODES} nodes."
    )
    checks = serializers.DictField(required=False, help_text="The hours of each check, by name.")
    window_seconds = serializers.FloatField(required=False, help_text="The landing's exposure.")
    mismatch_allowed = serializers.BooleanField(default=False)
    on_standby = serializers.BooleanField(default=False)


class FaultTreeRisk(Plain):
    risk = serializers.FloatField(help_text="The top event's probability, just before the checks.")


class IntegrityExample(Plain):
    name = serializers.CharField()
    title = serializers.CharField()
    source = serializers.CharField()  # type: ignore[assignment]


class IntegrityExamples(Plain):
    results = IntegrityExample(many=True)
    next = serializers.CharField(allow_null=True)
