from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now
from django.urls import reverse

from navmon.accounts.history import Recorded
from navmon.accounts.models import Organisation, User
from navmon.records.models import Facility


class Notam(Recorded):
    """A NOTAM as it was published.

    Its text is parsed each time it is used. The other fields are copies, for searching.
    """

    organisation_path = "organisation"

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="notams")
    text = models.TextField()
    number = models.CharField(max_length=8, blank=True, help_text="Empty if it is garbled.")
    airport = models.CharField(max_length=4, blank=True)
    start = models.DateTimeField(null=True, help_text="Item B.")
    ends = models.CharField(
        max_length=8, blank=True, db_index=True, help_text="The NOTAM it replaces or cancels."
    )
    voided = models.BooleanField(default=False)
    added_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    added_at = models.DateTimeField(db_default=Now())

    class Meta(Recorded.Meta):
        verbose_name = "NOTAM"
        constraints = [
            models.UniqueConstraint(
                name="notam_number_once_per_airport",
                fields=["organisation", "airport", "number"],
                condition=Q(voided=False) & ~Q(number=""),
            )
        ]

    def __str__(self) -> str:
        return self.number or f"Garbled text {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("notam", args=[self.pk])


class Difference(models.TextChoices):
    NOT_LOGGED = "not_logged", "Published, not logged"
    NOT_PUBLISHED = "not_published", "Logged, no NOTAM"


class Explanation(Recorded):
    """A regulator accepts that the log and the NOTAMs differ for a time, and says why."""

    organisation_path = "facility__organisation"

    facility = models.ForeignKey(Facility, models.PROTECT, related_name="+")
    type = models.CharField(max_length=13, choices=Difference)
    start = models.DateTimeField()
    end = models.DateTimeField()
    reason = models.TextField(max_length=2000)
    given_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    given_at = models.DateTimeField(db_default=Now())

    class Meta(Recorded.Meta):
        constraints = [
            models.CheckConstraint(name="explanation_in_order", condition=Q(end__gte=F("start")))
        ]

    def __str__(self) -> str:
        return f"Explanation {self.pk}"
