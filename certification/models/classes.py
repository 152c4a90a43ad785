from django.db import models
from django.db.models import Q
from django.db.models.functions import Now, Upper
from django.urls import reverse

from navmon.accounts.history import Recorded
from navmon.accounts.models import User, validate_code
from navmon.records.models import Facility


class FacilityClass(Recorded):
    """Identical systems whose hours and outages count as one's (EUR Doc 012, appendix B)."""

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
