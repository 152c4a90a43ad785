from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from navmon.accounts.history import Recorded


class SigningKey(Recorded):
    """An Ed25519 key of the installation. The current one signs dossiers.

    Both halves are 32 bytes, written in hexadecimal.
    """

    filled_unasked = True  # every new database has a key, so it must not prevent a restore

    public_key = models.CharField(max_length=64, unique=True, editable=False)
    # The history leaves out every column of this name.
    secret = models.CharField(max_length=64, blank=True, editable=False)
    current = models.BooleanField(default=True, editable=False)
    created_at = models.DateTimeField(db_default=Now(), editable=False)
    replaced_at = models.DateTimeField(null=True, editable=False)
    replacement_reason = models.TextField(max_length=2000, blank=True, editable=False)

    class Meta(Recorded.Meta):
        constraints = [
            models.UniqueConstraint(
                name="one_current_signing_key", fields=["current"], condition=Q(current=True)
            ),
            models.CheckConstraint(
                name="only_the_current_key_can_sign",
                condition=Q(current=True, replaced_at=None) & ~Q(secret="")
                | Q(current=False, replaced_at__isnull=False, secret=""),
            ),
        ]

    def __str__(self) -> str:
        return self.public_key
