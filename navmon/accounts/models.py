from datetime import timedelta

from django.contrib.auth.models import AbstractUser
from django.core.validators import RegexValidator
from django.db import models
from django.db.models.functions import Now

from navmon import clock
from navmon.accounts.history import Change, Recorded

__all__ = ["Change", "Membership", "Organisation", "Role", "Token", "User"]

CODE_PATTERN = r"[A-Za-z0-9_-]+"
validate_code = RegexValidator(rf"^{CODE_PATTERN}\Z", "Use only letters, digits, - and _.")
TOKEN_WARNING = timedelta(days=30)


class Role(models.TextChoices):
    """Each role includes those before it."""

    VIEWER = "viewer"
    MAINTAINER = "maintainer"
    REGULATOR = "regulator"

    def covers(self, other: "Role") -> bool:
        return Role.values.index(self) >= Role.values.index(other)


class Organisation(Recorded):
    organisation_path = "pk"

    code = models.CharField(max_length=40, unique=True, validators=[validate_code])
    name = models.CharField(max_length=200, blank=True)
    second_person_required = models.BooleanField(
        default=False,
        db_default=False,
        help_text="Nobody may acknowledge a queue entry that they caused, and certificates with "
        "cautions go to the queue.",
    )

    class Meta(Recorded.Meta):
        ordering = ["code"]

    def __str__(self) -> str:
        return self.name or self.code


class User(AbstractUser, Recorded):
    """An administrator is a superuser."""

    class Meta(Recorded.Meta):
        ordering = ["username"]


class Membership(Recorded):
    user = models.ForeignKey(User, models.PROTECT, related_name="memberships")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="memberships")
    role = models.CharField(max_length=12, choices=Role)
    active = models.BooleanField(default=True, help_text="Clear this to take the role away.")

    class Meta(Recorded.Meta):
        constraints = [
            models.UniqueConstraint(fields=["user", "organisation", "role"], name="role_held_once")
        ]

    def __str__(self) -> str:
        return f"{self.user}: {self.role} of {self.organisation}"


class Token(Recorded):
    """An API token. Only its hash is stored. The row stays after it expires or is revoked."""

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(max_length=100)
    prefix = models.CharField(max_length=8)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(db_default=Now())
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"

    @property
    def is_live(self) -> bool:
        return self.revoked_at is None and self.expires_at > clock.now()

    @property
    def ends_soon(self) -> bool:
        return self.is_live and self.expires_at < clock.now() + TOKEN_WARNING
