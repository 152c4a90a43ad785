from django.db import models
from django.db.models.functions import Now
from django.urls import reverse

from navmon.accounts.history import HISTORY_OF_INSERTS, NEVER_ALTERED, Recorded
from navmon.accounts.models import Organisation, User


class Review(Recorded):
    """A regulator's sign-off of one month. The database refuses to change its figures."""

    organisation_path = "organisation"

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="reviews")
    month = models.DateField(help_text="Its first day.")
    note = models.TextField(max_length=2000, blank=True)
    figures = models.JSONField(help_text="By facility code, as of the month's end.")
    signed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    signed_at = models.DateTimeField(db_default=Now())

    class Meta(Recorded.Meta):
        triggers = [NEVER_ALTERED, HISTORY_OF_INSERTS]
        constraints = [
            models.UniqueConstraint(fields=["organisation", "month"], name="month_signed_once")
        ]

    def __str__(self) -> str:
        return f"Review of {self.month:%B %Y}"

    def get_absolute_url(self) -> str:
        return reverse("review", args=[self.organisation.code, f"{self.month:%Y-%m}"])
