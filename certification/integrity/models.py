from functools import cached_property

import pgtrigger
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.urls import reverse

from navmon.accounts.history import Recorded
from navmon.accounts.models import Organisation, User
from navmon.records.models import EquipmentType, Facility
from navmon.records.models.facilities import Subsystem
from navmon.stats.integrity.analysis import Analysis, parse_analysis

# An analysis applies to the facilities that agree with it in these.
POPULATION = ("organisation_id", "equipment_type_id", "subsystem")


class State(models.TextChoices):
    DRAFT = "draft"
    PROPOSED = "proposed"
    ACCEPTED = "accepted"
    SUPERSEDED = "superseded"
    REJECTED = "rejected"
    WITHDRAWN = "withdrawn"


class AnalysisVersion(Recorded):
    """One version of an equipment type's integrity analysis.

    Organisations share equipment types but not regulators, so each holds its own versions.
    """

    organisation_path = "organisation"

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    equipment_type = models.ForeignKey(EquipmentType, models.PROTECT, related_name="analyses")
    subsystem = models.CharField(max_length=12, choices=Subsystem)
    number = models.PositiveIntegerField(editable=False)
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT, editable=False)
    document = models.JSONField()
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)
    created_at = models.DateTimeField(db_default=Now(), editable=False)
    accepted_by = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", editable=False
    )
    accepted_at = models.DateTimeField(null=True, editable=False)

    class Meta(Recorded.Meta):
        verbose_name = "analysis"
        verbose_name_plural = "analyses"
        constraints = [
            models.UniqueConstraint(
                name="analysis_numbered_once",
                fields=["equipment_type", "organisation", "subsystem", "number"],
            ),
            models.UniqueConstraint(
                name="one_accepted_analysis",
                fields=["equipment_type", "organisation", "subsystem"],
                condition=Q(state="accepted"),
            ),
            models.CheckConstraint(
                name="accepted_analysis_names_its_regulator",
                condition=~Q(state="accepted")
                | Q(accepted_by__isnull=False, accepted_at__isnull=False),
            ),
        ]
        triggers = [
            *Recorded.Meta.triggers,
            pgtrigger.Protect(
                name="only_drafts_change",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "OLD.state <> 'draft' AND OLD.document IS DISTINCT FROM NEW.document"
                ),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.equipment}, version {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("integrity-analysis", args=[self.pk])

    @property
    def equipment(self) -> str:
        return f"{self.equipment_type} ({self.get_subsystem_display()})"

    @cached_property
    def analysis(self) -> Analysis:
        return parse_analysis(self.document)

    @property
    def population(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in POPULATION}

    @property
    def facilities(self) -> models.QuerySet[Facility]:
        return Facility.objects.filter(**self.population)

    @property
    def versions(self) -> "models.QuerySet[AnalysisVersion]":
        return AnalysisVersion.objects.filter(**self.population)


class PeriodicCheck(Recorded):
    """A check that was done. Only its name links it to an analysis, so new versions use it too."""

    organisation_path = "facility__organisation"

    facility = models.ForeignKey(
        Facility, models.PROTECT, related_name="periodic_checks", db_index=False
    )
    name = models.CharField(
        "check",
        max_length=200,
        help_text="monitor, end-to-end, ground, flight, or a check of the accepted analysis.",
    )
    done_at = models.DateTimeField()
    passed = models.BooleanField(default=True)
    note = models.TextField(max_length=2000, blank=True)
    voided = models.BooleanField(default=False, editable=False)
    logged_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)
    created_at = models.DateTimeField(db_default=Now(), editable=False)

    class Meta(Recorded.Meta):
        indexes = [models.Index(fields=["facility", "done_at"])]
        constraints = [
            models.UniqueConstraint(
                name="check_logged_once",
                fields=["facility", "name", "done_at"],
                condition=Q(voided=False),
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} check {self.pk}"


class IntegrityStatus(models.Model):
    """The stored risk and next check of a facility under an accepted analysis.

    The recompute writes it.
    """

    organisation_path = "facility__organisation"

    facility = models.OneToOneField(
        Facility, models.PROTECT, primary_key=True, related_name="integrity_status"
    )
    analysis = models.ForeignKey(AnalysisVersion, models.PROTECT, related_name="statuses")
    as_of = models.DateTimeField()
    risk = models.FloatField(null=True, help_text="Per landing. Null outside service.")
    limit = models.FloatField(null=True, help_text="Null for an aid without a category.")
    over_limit = models.BooleanField()
    overdue_checks = models.PositiveSmallIntegerField()
    next_check = models.TextField(help_text="The check that is due first.")
    next_due_at = models.DateTimeField(null=True)
    # Its part of the type's totals, so that one new event does not reload every log of the type.
    operating_hours = models.FloatField()
    failures = models.JSONField()

    class Meta:
        verbose_name_plural = "integrity statuses"

    def __str__(self) -> str:
        return f"Integrity of facility {self.facility_id}"
