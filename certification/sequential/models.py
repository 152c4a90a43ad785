from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now, Upper
from django.urls import reverse

from navmon.accounts.history import Recorded
from navmon.accounts.models import User, validate_code
from navmon.records.models import EquipmentType, Facility
from navmon.records.models.facilities import CATEGORY_CHOICES, HOURS_RANGE, Subsystem
from navmon.stats.plans import DISCRIMINATION_RATIO, PLANS, Plan
from navmon.stats.sequential import ACCEPT, CONTINUE, REJECT


class FacilityClass(Recorded):
    """Identical systems whose hours and outages are pooled (EUR Doc 012, appendix B)."""

    organisation_path = ("members__facility__organisation",)

    code = models.CharField(max_length=40, unique=True, validators=[validate_code])
    name = models.CharField(max_length=200, blank=True)
    created_at = models.DateTimeField(db_default=Now(), editable=False)

    class Meta(Recorded.Meta):
        verbose_name = "class"
        verbose_name_plural = "classes"
        constraints = [models.UniqueConstraint(Upper("code"), name="class_code_in_any_case")]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("class", args=[self.code])

    def version_parts(self) -> list[int]:
        return sorted(self.members.filter(removed_at=None).values_list("pk", flat=True))

    def facilities(self) -> models.QuerySet[Facility]:
        """The present members, of every organisation."""
        present = self.members.filter(removed_at=None).values("facility")
        return Facility.objects.filter(pk__in=present).order_by("code")


class ClassMember(Recorded):
    organisation_path = "facility__organisation"

    facility_class = models.ForeignKey(FacilityClass, models.PROTECT, related_name="members")
    facility = models.ForeignKey(Facility, models.PROTECT, related_name="class_memberships")
    removed_at = models.DateTimeField(null=True, blank=True)
    removed_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    removal_reason = models.TextField(max_length=2000, blank=True)

    class Meta(Recorded.Meta):
        constraints = [
            models.UniqueConstraint(
                name="in_a_class_once",
                fields=["facility_class", "facility"],
                condition=Q(removed_at=None),
            ),
            models.CheckConstraint(
                name="removal_has_a_reason",
                condition=Q(removed_at=None) | Q(removed_by__isnull=False) & ~Q(removal_reason=""),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.facility} in {self.facility_class}"


DECISION_CHOICES = [(CONTINUE, "Running"), (ACCEPT, "Accepted"), (REJECT, "Rejected")]


class PlanName(models.TextChoices):
    SIXTY = "60", "60% confidence"
    NINETY = "90", "90% confidence"
    INTERMEDIATE = "intermediate", "Intermediate"


class SequentialTest(Recorded):
    """A demonstration of continuity of service. Its result is computed from the log."""

    organisation_path = ("participants__facility__organisation",)

    facility = models.ForeignKey(
        Facility, models.PROTECT, null=True, blank=True, related_name="tests"
    )
    facility_class = models.ForeignKey(
        FacilityClass, models.PROTECT, null=True, blank=True, related_name="tests"
    )
    plan = models.CharField(max_length=12, choices=PlanName)
    started_at = models.DateTimeField(help_text="Hours and outages count from this time.")
    design_mtbo_hours = models.FloatField(
        "design MTBO in hours",
        null=True,
        blank=True,
        validators=HOURS_RANGE,
        help_text="Plan 60 needs twice the required MTBO. By default, the accepted evidence's.",
    )
    category = models.CharField(  # noqa: DJ001
        "category sought",
        max_length=8,
        choices=CATEGORY_CHOICES,
        null=True,
        blank=True,
        help_text="To test for another category than the present one.",
    )
    # Copied when the test starts, so that later edits to its facilities do not change them.
    equipment_type = models.ForeignKey(
        EquipmentType, models.PROTECT, null=True, editable=False, related_name="tests"
    )
    subsystem = models.CharField(max_length=12, choices=Subsystem, editable=False)
    required_mtbo_hours = models.FloatField(editable=False)
    voided = models.BooleanField(default=False, editable=False)
    started_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)
    created_at = models.DateTimeField(db_default=Now(), editable=False)

    class Meta(Recorded.Meta):
        verbose_name = "test"
        constraints = [
            models.CheckConstraint(name="test_plan_known", condition=Q(plan__in=list(PLANS))),
            models.CheckConstraint(
                name="test_has_one_subject",
                condition=Q(facility__isnull=False, facility_class=None)
                | Q(facility=None, facility_class__isnull=False) & ~Q(plan="intermediate"),
            ),
            models.CheckConstraint(
                name="plan_60_has_design_evidence",
                condition=~Q(plan="60")
                | Q(
                    design_mtbo_hours__isnull=False,
                    design_mtbo_hours__gte=DISCRIMINATION_RATIO * F("required_mtbo_hours"),
                ),
            ),
        ]

    def __str__(self) -> str:
        return f"Test {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("test", args=[self.pk])

    @property
    def subject(self) -> str:
        return f"class {self.facility_class}" if self.facility_class_id else str(self.facility)

    @property
    def table(self) -> Plan:
        return PLANS[self.plan]


class Participant(Recorded):
    """A facility's part in a test. A class's later members join only its undecided tests."""

    organisation_path = "facility__organisation"

    test = models.ForeignKey(SequentialTest, models.PROTECT, related_name="participants")
    facility = models.ForeignKey(Facility, models.PROTECT, related_name="participations")
    added_at = models.DateTimeField(null=True, help_text="Empty if it took part from the first.")
    removed_at = models.DateTimeField(null=True)

    class Meta(Recorded.Meta):
        constraints = [models.UniqueConstraint(name="in_a_test_once", fields=["test", "facility"])]

    def __str__(self) -> str:
        return f"{self.facility} in {self.test}"


class Progress(models.Model):
    """A test's stored status. The recompute keeps it current, and can rebuild it."""

    organisation_path = ("test__participants__facility__organisation",)

    test = models.OneToOneField(
        SequentialTest, models.PROTECT, primary_key=True, related_name="progress"
    )
    as_of = models.DateTimeField()
    decision = models.CharField(max_length=8, choices=DECISION_CHOICES, default=CONTINUE)
    decided_at = models.DateTimeField(null=True)
    operating_hours = models.FloatField()
    outages = models.PositiveIntegerField()
    confidence = models.FloatField(null=True)
    waiting_for_minimum = models.BooleanField()
    earliest_acceptance_at = models.DateTimeField(null=True)
    discordant_members = models.PositiveIntegerField()
    turns = models.PositiveIntegerField(default=0, help_text="How often the decision changed.")

    class Meta:
        verbose_name_plural = "progress"

    def __str__(self) -> str:
        return f"Test {self.test_id}: {self.decision}"
