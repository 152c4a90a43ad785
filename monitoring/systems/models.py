from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.urls import reverse

from navmon.accounts.history import Recorded
from navmon.accounts.models import Organisation
from navmon.stats.periods import DEFAULT_PERIOD_DAYS
from navmon.stats.systems.blocks import MAX_HOURS

MAX_PERIOD_DAYS = 36500


class Diagram(Recorded):
    """A block diagram. Its figures are never stored, so observed ones are always the latest."""

    organisation_path = "organisation"

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="diagrams")
    name = models.CharField(max_length=200)
    description = models.TextField(
        max_length=2000, blank=True, help_text="Such as where the figures come from."
    )
    block = models.JSONField()
    mission_hours = models.FloatField(
        "mission time in hours",
        default=1,
        validators=[MinValueValidator(0), MaxValueValidator(MAX_HOURS)],
        help_text="Reliability is the chance of getting through this time.",
    )
    period_days = models.PositiveIntegerField(
        "days of log",
        default=DEFAULT_PERIOD_DAYS,
        validators=[MinValueValidator(1), MaxValueValidator(MAX_PERIOD_DAYS)],
        help_text="Facilities' figures are taken over so many days, up to now.",
    )
    archived = models.BooleanField(default=False, help_text="Takes it off the list of models.")
    created_at = models.DateTimeField(db_default=Now(), editable=False)

    class Meta(Recorded.Meta):
        verbose_name = "model"
        constraints = [
            models.CheckConstraint(
                name="diagram_times_in_range",
                condition=Q(mission_hours__range=(0, MAX_HOURS))
                & Q(period_days__range=(1, MAX_PERIOD_DAYS)),
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("system-model", args=[self.pk])
