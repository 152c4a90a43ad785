import json
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from navmon.accounts.history import NEVER_DELETED
from navmon.accounts.models import User
from navmon.errors import GENERAL
from navmon.records.models import Event, Facility
from navmon.stats.signals import STATES

LONGEST_DESCRIPTION = 1000
# The `errors` of a refused message that has no fault of its own.
WITH_ITS_LIST = {GENERAL: ["It was in a list that was refused because of another row."]}


class Signal(models.Model):
    """A state that remote monitoring reported. Only thinning deletes one, and only a repeat."""

    organisation_path = "facility__organisation"

    facility = models.ForeignKey(Facility, models.PROTECT, related_name="signals", db_index=False)
    at = models.DateTimeField(help_text="To the microsecond.")
    received_at = models.DateTimeField(db_default=Now())
    thinned = models.PositiveIntegerField(
        db_default=0, help_text="How many repeats just before this signal have been deleted."
    )
    state = models.CharField(max_length=11, choices=[(state, state) for state in STATES])
    description = models.TextField(blank=True, db_default="")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="signal_once", fields=["facility", "at", "state"]),
            models.CheckConstraint(name="signal_state_known", condition=Q(state__in=STATES)),
        ]

    def __str__(self) -> str:
        return f"{self.state} at {self.at}"


class Feed(models.Model):
    """Where a facility's signals stand, so that a heartbeat needs no look at earlier ones.

    `unknown` signals play no part in it. Write it only under the facility's lock.
    """

    organisation_path = "facility__organisation"

    facility = models.OneToOneField(Facility, models.PROTECT, primary_key=True, related_name="feed")
    state = models.CharField(max_length=11, blank=True, db_default="")
    last_at = models.DateTimeField(null=True)
    steady_from = models.DateTimeField(
        null=True, help_text="Every signal after this time has the same state."
    )
    in_maintenance = models.BooleanField(
        db_default=False, help_text="A break that began with `maintenance` is going on."
    )
    silence_reported = models.BooleanField(db_default=False)
    share_checked = models.FloatField(
        db_default=1.0, help_text="The radiating share that was last compared with the signals."
    )
    share_checked_until = models.DateTimeField(null=True, help_text="`last_at` at that time.")
    thinned_until = models.DateTimeField(null=True, help_text="No later signal has been thinned.")
    thinned_at = models.DateTimeField(null=True, help_text="When thinning last ran.")

    def __str__(self) -> str:
        return f"Feed of facility {self.facility_id}"


class Derivation(models.Model):
    """An event as signals last gave it. Where the event differs, a person has corrected it."""

    organisation_path = "facility__organisation"

    event = models.OneToOneField(Event, models.PROTECT, primary_key=True, related_name="derivation")
    facility = models.ForeignKey(Facility, models.PROTECT, related_name="+", db_index=False)
    first_at = models.DateTimeField(help_text="The time of the first signal behind the event.")
    last_at = models.DateTimeField(null=True, help_text="Of the signal that ended its run.")
    kind = models.CharField(max_length=10)
    start = models.DateTimeField()
    end = models.DateTimeField(null=True)
    description = models.TextField(blank=True)
    routine = models.BooleanField()
    voided = models.BooleanField(default=False, help_text="Later signals overturned the event.")
    corrected = ArrayField(
        models.CharField(max_length=11),
        default=list,
        help_text="The fields that a person has set. Signals never change them again.",
    )

    class Meta:
        indexes = [models.Index(name="derivation_by_time", fields=["facility", "first_at"])]

    def __str__(self) -> str:
        return f"Derivation of event {self.event_id}"


class Source(models.TextChoices):
    EVENTS = "events"
    SIGNALS = "signals"
    ALERTMANAGER = "alertmanager"
    OTHER = "other", "another route"


class Sender(models.Model):
    """A user who has had a message refused. Its row is locked while messages are added."""

    user = models.OneToOneField(User, models.PROTECT, primary_key=True, related_name="+")
    not_kept = models.PositiveBigIntegerField(
        default=0, help_text="Refusals that were only counted, because too many were waiting."
    )
    last_not_kept_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Sender {self.user_id}"


class RefusedMessage(models.Model):
    """One event, signal or alert that was not stored. Read it through `visible_messages`."""

    class State(models.TextChoices):
        WAITING = "waiting"
        LOGGED = "logged", "Logged by hand"
        ACCEPTED = "accepted", "Accepted on a retry"
        DISMISSED = "dismissed"
        NOTED = "noted", "Noted for the review"  # it is no event, so it does not wait to be logged

    organisation_path = "facility__organisation"

    sender = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    source = models.CharField(max_length=12, choices=Source)
    facility = models.ForeignKey(
        Facility,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="Empty unless the message names a facility that its sender may write to.",
    )
    organisation_ids = ArrayField(
        models.BigIntegerField(), help_text="Those that its sender could write to."
    )
    body = models.TextField(help_text="As JSON or, if it was not JSON, as it came.")
    digest = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField(help_text="The HTTP status of its cause.")
    errors = models.JSONField(help_text="Messages by field.")
    count = models.PositiveBigIntegerField(default=1, help_text="How often it was refused.")
    first_at = models.DateTimeField()
    last_at = models.DateTimeField()
    state = models.CharField(max_length=9, choices=State, default=State.WAITING)
    event = models.ForeignKey(Event, models.PROTECT, null=True, related_name="+")
    closed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    closed_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)

    class Meta:
        triggers = [NEVER_DELETED]
        constraints = [
            models.UniqueConstraint(name="refused_once", fields=["sender", "source", "digest"])
        ]
        indexes = [
            models.Index(
                name="refused_waiting", fields=["sender", "facility"], condition=Q(state="waiting")
            )
        ]

    def __str__(self) -> str:
        return f"Refused message {self.pk}"

    @property
    def content(self) -> Any:
        """The body as a JSON value or, if it is none, as text."""
        try:
            return json.loads(self.body)
        except (ValueError, RecursionError):
            return self.body

    @property
    def cause(self) -> str:
        return " ".join(
            text if name == "non_field_errors" else f"{name}: {text}"
            for name, texts in self.errors.items()
            for text in texts
        )
