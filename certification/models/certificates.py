from django.core.validators import MaxValueValidator
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.urls import reverse

from certification.models.sequential import SequentialTest
from navmon.accounts.history import Recorded
from navmon.accounts.models import User
from navmon.records.models import Facility
from navmon.records.models.facilities import CATEGORY_CHOICES, HOURS_RANGE
from navmon.stats.regime import initial_mtbo


class Route(models.TextChoices):
    EXISTING = "existing", "Certified before navmon"
    TEST = "test", "Sequential test"
    FAST_TRACK = "fast_track", "Fast track"


class Certificate(Recorded):
    """Starts the monitor. It keeps the figures that it was issued on."""

    organisation_path = "facility__organisation"

    facility = models.ForeignKey(Facility, models.PROTECT, related_name="certificates")
    route = models.CharField(max_length=10, choices=Route)
    issued_at = models.DateTimeField()
    category = models.CharField(  # noqa: DJ001
        max_length=8,
        choices=CATEGORY_CHOICES,
        null=True,
        blank=True,
        help_text="By default, the facility's.",
    )
    required_mtbo_hours = models.FloatField(editable=False)
    observed_hours = models.FloatField(
        null=True,
        blank=True,
        validators=HOURS_RANGE,
        help_text="The operating hours of the record that it was certified on, if known.",
    )
    observed_outages = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MaxValueValidator(10**6)],
        help_text="The outages in those hours.",
    )
    test = models.ForeignKey(
        SequentialTest,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="certificates",
        help_text="The facility's own test or, for the fast track, the 90% test of its type.",
    )
    basis = models.JSONField(
        default=dict, editable=False, help_text="The figures and conditions as they stood at issue."
    )
    voided = models.BooleanField(default=False, editable=False)
    issued_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)
    created_at = models.DateTimeField(db_default=Now(), editable=False)

    class Meta(Recorded.Meta):
        constraints = [
            models.CheckConstraint(
                name="certificate_observed_both_or_neither",
                condition=Q(observed_hours=None, observed_outages=None)
                | Q(observed_hours__isnull=False, observed_outages__isnull=False),
            ),
            models.CheckConstraint(
                name="certificate_by_test_keeps_its_figures",
                condition=~Q(route="test") | Q(test__isnull=False, observed_hours__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return f"Certificate {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("certificate", args=[self.pk])

    @property
    def initial_mtbo_hours(self) -> float:
        observed = (self.observed_hours, self.observed_outages)
        return float(initial_mtbo(self.route, self.required_mtbo_hours, *observed))
