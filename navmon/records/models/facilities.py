from datetime import datetime

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Coalesce, Now, Upper
from django.urls import reverse

from navmon.accounts.history import Recorded
from navmon.accounts.models import Organisation, validate_code
from navmon.stats.estimator import WINDOWS
from navmon.stats.levels import CATEGORIES, LANDING_SUBSYSTEMS, Requirement
from navmon.upper_layers import PageName

CATEGORY_CHOICES = [(category, category) for category in CATEGORIES]
LONGEST_HOURS = 10**9
LONGEST_FEED_PERIOD_MINUTES = 366 * 24 * 60
HOURS_RANGE = [MinValueValidator(0.001), MaxValueValidator(LONGEST_HOURS)]


class Subsystem(models.TextChoices):
    LOCALIZER = "localizer"
    GLIDE_PATH = "glide_path", "Glide path"
    AZIMUTH = "azimuth"
    ELEVATION = "elevation"
    DME = "dme", "DME"
    VOR = "vor", "VOR"
    NDB = "ndb", "NDB"
    MARKER = "marker"
    GNSS = "gnss", "GNSS"
    MARINE = "marine"
    OTHER = "other"


class EquipmentType(Recorded):
    """A make and model. Organisations share a type, and each sees those that it operates."""

    organisation_path = ("facilities__organisation",)

    name = models.CharField(max_length=200)

    class Meta(Recorded.Meta):
        ordering = ["name"]
        constraints = [models.UniqueConstraint(Upper("name"), name="equipment_type_named_once")]

    def __str__(self) -> str:
        return self.name


class Facility(Recorded):
    organisation_path = "organisation"

    code = models.CharField(max_length=40, unique=True, validators=[validate_code])
    name = models.CharField(max_length=200, blank=True)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="facilities")
    airport = models.CharField(max_length=100, blank=True, db_index=True)
    runway = models.CharField(max_length=20, blank=True)
    subsystem = models.CharField(max_length=12, choices=Subsystem)
    equipment_type = models.ForeignKey(
        EquipmentType, models.PROTECT, null=True, blank=True, related_name="facilities"
    )
    category = models.CharField(  # noqa: DJ001
        max_length=8,
        choices=CATEGORY_CHOICES,
        null=True,
        blank=True,
        help_text="For ILS and MLS: the category sought, or that of the latest certificate.",
    )
    required_mtbo_hours = models.FloatField(
        "required MTBO in hours",
        null=True,
        blank=True,
        validators=HOURS_RANGE,
        help_text="For aids that have no category. It is their alert level.",
    )
    target_mtbo_hours = models.FloatField(
        "target MTBO in hours",
        null=True,
        blank=True,
        validators=HOURS_RANGE,
        help_text="By default, 1.5 times the alert level.",
    )
    availability_objective = models.FloatField(
        null=True,
        blank=True,
        validators=[MinValueValidator(0), MaxValueValidator(1)],
        help_text="A fraction, such as 0.998.",
    )
    in_service_from = models.DateTimeField()
    log_from = models.DateTimeField(
        "log complete from",
        null=True,
        blank=True,
        help_text="Set this if records began later than service did. Earlier years earn nothing.",
    )
    retired_at = models.DateTimeField(null=True, blank=True)
    window = models.PositiveSmallIntegerField(
        default=WINDOWS[0],
        validators=[MinValueValidator(WINDOWS[0]), MaxValueValidator(WINDOWS[-1])],
        help_text="How many intervals between outages the estimate averages: 5 to 8.",
    )
    radiating_share = models.FloatField(
        default=1.0,
        validators=[MinValueValidator(0.000001), MaxValueValidator(1)],
        help_text="Below 1 for an interlocked system that radiates only part of the time.",
    )
    mtbf_alert_hours = models.FloatField(
        "MTBF alert level in hours",
        null=True,
        blank=True,
        validators=HOURS_RANGE,
        help_text="A lower MTBF is shown as a concern. By default, a quarter of the required MTBO.",
    )
    feed_period_minutes = models.PositiveIntegerField(
        "feed period in minutes",
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(LONGEST_FEED_PERIOD_MINUTES)],
        help_text="If remote monitoring sends no signal for this long, its feed counts as silent.",
    )
    log_confirmed_until = models.DateTimeField(
        null=True,
        blank=True,
        editable=False,
        help_text="A maintainer has confirmed that the log is complete up to this time.",
    )
    created_at = models.DateTimeField(db_default=Now(), editable=False)
    basis_locked = models.BooleanField(
        default=False,
        editable=False,
        help_text="It has a test or a certificate, so only a regulator changes what they rest on.",
    )

    class Meta(Recorded.Meta):
        verbose_name_plural = "facilities"
        constraints = [
            models.UniqueConstraint(Upper("code"), name="facility_code_in_any_case"),
            models.CheckConstraint(
                name="facility_has_one_requirement",
                condition=Q(
                    subsystem__in=LANDING_SUBSYSTEMS,
                    category__isnull=False,
                    required_mtbo_hours=None,
                )
                | ~Q(subsystem__in=LANDING_SUBSYSTEMS)
                & Q(category=None, required_mtbo_hours__isnull=False),
            ),
            models.CheckConstraint(
                name="facility_estimator_in_range",
                condition=Q(window__in=WINDOWS, radiating_share__gt=0, radiating_share__lte=1),
            ),
            models.CheckConstraint(
                name="facility_dates_in_order",
                condition=Q(log_from__gte=F("in_service_from"))
                & Q(retired_at__gt=Coalesce("log_from", "in_service_from")),
            ),
        ]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse(PageName.FACILITY, args=[self.code])

    @property
    def service_start(self) -> datetime:
        return self.log_from or self.in_service_from

    @property
    def requirement(self) -> Requirement:
        return Requirement(
            self.subsystem, self.category, self.required_mtbo_hours, self.target_mtbo_hours
        )


class RecomputeMark(models.Model):
    """Marks a facility whose stored status is out of date, even if its queued task is lost."""

    organisation_path = "facility__organisation"

    facility = models.OneToOneField(Facility, models.PROTECT, primary_key=True, related_name="mark")
    marked_at = models.DateTimeField(db_default=Now())

    def __str__(self) -> str:
        return f"{self.facility_id} since {self.marked_at}"
