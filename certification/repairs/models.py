"""Modifications, and the return to service after a repair (EUR Doc 012, section 8)."""

from datetime import timedelta

from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now, Upper
from django.urls import reverse

from navmon.accounts.history import Recorded
from navmon.accounts.models import Organisation, User
from navmon.records.models import EquipmentType, Event, Facility

MINIMUM_TEST_PERIOD = timedelta(hours=12)
RECOMMENDED_TEST_PERIOD = timedelta(hours=24)


class Restoration(Recorded):
    """A facility's return to category II or III after a fault."""

    organisation_path = "facility__organisation"

    facility = models.ForeignKey(Facility, models.PROTECT, related_name="restorations")
    event = models.ForeignKey(Event, models.PROTECT, related_name="restorations", editable=False)
    repaired_at = models.DateTimeField(editable=False)
    returned_at = models.DateTimeField()
    reason = models.TextField(
        max_length=2000, blank=True, help_text="Needed for a return in under 12 hours."
    )
    voided = models.BooleanField(default=False, editable=False)
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)
    created_at = models.DateTimeField(db_default=Now(), editable=False)

    class Meta(Recorded.Meta):
        constraints = [
            models.UniqueConstraint(
                name="one_return_per_fault", fields=["event"], condition=Q(voided=False)
            ),
            models.CheckConstraint(
                name="return_follows_repair", condition=Q(returned_at__gte=F("repaired_at"))
            ),
            models.CheckConstraint(
                name="early_return_has_a_reason",
                condition=Q(returned_at__gte=F("repaired_at") + MINIMUM_TEST_PERIOD)
                | ~Q(reason=""),
            ),
        ]

    def __str__(self) -> str:
        return f"Return {self.pk}"

    @property
    def test_hours(self) -> float:
        return (self.returned_at - self.repaired_at) / timedelta(hours=1)

    @property
    def early(self) -> bool:
        return self.returned_at - self.repaired_at < MINIMUM_TEST_PERIOD


class ModificationOutcome(models.TextChoices):
    """What a facility needs once it is modified, least first."""

    INSTALLATION_CHECK = "installation_check", "Installation check"
    GROUND_CHECK = "ground_check", "Ground check"
    FLIGHT_CHECK = "flight_check", "Ground and flight checks"
    RECERTIFICATION = "recertification", "Full re-certification"


class Modification(Recorded):
    """A change to an equipment type. Each organisation's regulator approves it separately."""

    class State(models.TextChoices):
        PROPOSED = "proposed"
        APPROVED = "approved"
        REJECTED = "rejected"

    organisation_path = "organisation"

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="modifications")
    equipment_type = models.ForeignKey(EquipmentType, models.PROTECT, related_name="modifications")
    reference = models.CharField(
        max_length=100,
        help_text="Such as the maker's bulletin number. Members of a class are compared by it.",
    )
    description = models.TextField(max_length=10_000)
    test_plan = models.TextField(max_length=10_000)
    designer = models.CharField(
        max_length=200, help_text="The person, by user name if they have one, or the company."
    )
    proposed_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)
    state = models.CharField(max_length=8, choices=State, default=State.PROPOSED, editable=False)
    outcome = models.CharField(
        max_length=18, choices=ModificationOutcome, blank=True, editable=False
    )
    reason = models.TextField(max_length=2000, blank=True, editable=False)
    decided_by = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", editable=False
    )
    decided_at = models.DateTimeField(null=True, editable=False)
    created_at = models.DateTimeField(db_default=Now(), editable=False)

    class Meta(Recorded.Meta):
        constraints = [
            models.UniqueConstraint(
                "organisation",
                "equipment_type",
                Upper("reference"),
                name="modification_named_once",
                condition=~Q(state="rejected"),
            ),
            models.CheckConstraint(
                name="modification_has_second_person",
                condition=~Q(state="approved")
                | Q(decided_by__isnull=False) & ~Q(decided_by=F("proposed_by")) & ~Q(outcome=""),
            ),
        ]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("modification", args=[self.pk])


class Embodiment(Recorded):
    """An approved modification, fitted to one facility."""

    organisation_path = "facility__organisation"

    modification = models.ForeignKey(Modification, models.PROTECT, related_name="embodiments")
    facility = models.ForeignKey(Facility, models.PROTECT, related_name="embodiments")
    embodied_at = models.DateTimeField("fitted at")
    check_reference = models.CharField(
        max_length=300, blank=True, help_text="The report of the checks that the approval asks for."
    )
    voided = models.BooleanField(default=False, editable=False)
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)

    class Meta(Recorded.Meta):
        constraints = [
            models.UniqueConstraint(
                name="fitted_once", fields=["modification", "facility"], condition=Q(voided=False)
            )
        ]

    def __str__(self) -> str:
        return f"{self.modification} on {self.facility}"
