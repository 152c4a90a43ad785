from rest_framework import serializers

from certification.certificates import checklist
from certification.certificates.models import Item
from certification.models import Certificate, Evidence, SigningKey
from navmon.records.api.naming import facility_code
from navmon.stats.levels import CATEGORIES
from navmon.web.fields import AsOf, Strict, StrictModel, Time


class EvidenceSerializer(StrictModel[Evidence]):
    facility = facility_code()
    equipment_type = serializers.CharField(
        read_only=True, allow_null=True, help_text="Null for evidence about one installation."
    )
    submitted_by = serializers.CharField(read_only=True)
    accepted_by = serializers.CharField(read_only=True, allow_null=True)

    class Meta:
        model = Evidence
        fields = "__all__"


class ApplicationQuery(AsOf):
    category = serializers.ChoiceField(
        CATEGORIES, required=False, help_text="The one sought. By default, the facility's."
    )


class ConditionSerializer(Strict):
    met = serializers.BooleanField()
    text = serializers.CharField()


class WaySerializer(Strict):
    route = serializers.ChoiceField(
        ["test", "fast_track", "intermediate"],
        help_text="`intermediate` is open if a test on that plan may start.",
    )
    open = serializers.BooleanField()
    test = serializers.IntegerField(source="test.pk", allow_null=True)
    conditions = ConditionSerializer(many=True)
    unmet = serializers.ListField(child=serializers.CharField())
    cautions = serializers.ListField(child=serializers.CharField())


class ChecklistLineSerializer(Strict):
    item = serializers.ChoiceField(Item.choices)
    approval = serializers.ChoiceField(["type", "installation"])
    state = serializers.ChoiceField(checklist.STATES)
    shortfall = serializers.CharField(allow_blank=True)
    cautions = serializers.ListField(child=serializers.CharField())
    documents = EvidenceSerializer(many=True)


class ReadinessSerializer(Strict):
    facility = facility_code()
    as_of = Time()
    category = serializers.CharField(allow_null=True)
    required_mtbo_hours = serializers.FloatField()
    routes = WaySerializer(many=True)
    cautions = serializers.ListField(
        child=serializers.CharField(),
        help_text="Those that the facility's own past would give a certificate.",
    )
    checklist = ChecklistLineSerializer(many=True)
    recertification_for = serializers.ListField(
        child=serializers.CharField(), help_text="Fitted modifications that still call for one."
    )


class CertificateSerializer(StrictModel[Certificate]):
    facility = facility_code()
    test = serializers.IntegerField(
        source="test_id",
        required=False,
        allow_null=True,
        help_text="The id of the facility's own test or, for the fast track, of a 90% test of its "
        "type, which navmon otherwise finds.",
    )
    basis = serializers.DictField(
        read_only=True,
        help_text="As they stood at issue: `test`, `proving_run`, `outside_test`, `conditions`, "
        "`cautions` and `missing_evidence`.",
    )
    cautions = serializers.ListField(
        child=serializers.CharField(),
        read_only=True,
        help_text="What its reader should know, as recorded at issue. They do not prevent it.",
    )
    initial_mtbo_hours = serializers.FloatField(read_only=True)
    issued_by = serializers.CharField(read_only=True)

    class Meta:
        model = Certificate
        fields = "__all__"


class SigningKeySerializer(StrictModel[SigningKey]):
    public_key = serializers.CharField(
        read_only=True, help_text="Ed25519, in hexadecimal, as `navmon verify --key` takes it."
    )

    class Meta:
        model = SigningKey
        fields = ["public_key", "current", "created_at", "replaced_at", "replacement_reason"]
