"""The regulator's queue and the outbox of notifications. Every app can write to them."""

import uuid
from collections.abc import Sequence

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from navmon.accounts.history import Recorded
from navmon.accounts.models import Organisation, User
from navmon.records.models.facilities import Facility


class QueueEntryKind(models.TextChoices):
    """The groups of the queue, most urgent first. `QueueEntry.matter` holds one."""

    ALERT = "alert", "Alerts awaiting a decision"
    FURTHER_OUTAGE = "further_outage", "Further outages since an alert was decided"
    RISK_OVER_LIMIT = "risk_over_limit", "Integrity risk over the limit"
    CHECK_OVERDUE = "check_overdue", "Overdue checks"
    FEED_SILENT = "feed_silent", "Silent feeds"
    TEST_CHANGED = "test_changed", "Test results changed by a correction"
    RECURRENCE = "recurrence", "Faults that came back after an action"
    ACTION_OVERDUE = "action_overdue", "Overdue actions"
    DISREGARD = "disregard", "Proposed disregards"
    TEST_DECIDED = "test_decided", "Decided tests"
    DISCORDANT = "discordant", "Discordant members"
    MODIFICATION = "modification", "Modifications awaiting approval"
    ANALYSIS = "analysis", "Analyses awaiting acceptance"
    EVIDENCE = "evidence", "Evidence awaiting acceptance"
    ACTION_DONE = "action_done", "Actions awaiting verification"
    FAILURE_RATE = "failure_rate", "Components that fail too often"
    EARLY_RETURN = "early_return", "Early returns after repair"
    CORRECTION = "correction", "Corrections to review"
    HIDDEN_OUTAGE = "hidden_outage", "Outages that are not counted"
    MISSING_DOWNTIME = "missing_downtime", "Published downtime that the log lacks"
    UNREAD_NOTAM = "unread_notam", "NOTAMs not compared with the log"
    CAUTION = "caution", "Certificates with cautions"
    SECOND_SUBSYSTEM = "second_subsystem", "Second subsystems on a runway"
    LONG_SCHEDULED = "long_scheduled", "Scheduled events of over 30 days"
    LATE_SCHEDULED = "late_scheduled", "Scheduled events entered after their start"
    WITHDRAWAL = "withdrawal", "New withdrawals"
    SET_ASIDE = "set_aside", "Rows set aside by an import"
    REFUSED_MESSAGES = "refused_messages", "Senders with too many refused messages"
    RADIATING_SHARE = "radiating_share", "Radiating shares that differ from the signals"
    DISMISSED = "dismissed", "Dismissed records"
    OPEN_EVENT = "open_event", "Events left open"
    REVIEW_OVERDUE = "review_overdue", "Overdue reviews"
    IMPORT = "import", "Imports"


# These cannot be acknowledged. They close when they are decided or their cause ends.
NEEDS_ACTION = (
    QueueEntryKind.ALERT,
    QueueEntryKind.RISK_OVER_LIMIT,
    QueueEntryKind.CHECK_OVERDUE,
    QueueEntryKind.DISREGARD,
    QueueEntryKind.MODIFICATION,
    QueueEntryKind.ANALYSIS,
    QueueEntryKind.EVIDENCE,
    QueueEntryKind.ACTION_OVERDUE,
    QueueEntryKind.ACTION_DONE,
)

# These close when a regulator answers them, or with a withdrawal that is queued in its turn.
ANSWERED = (
    QueueEntryKind.ALERT,
    QueueEntryKind.FURTHER_OUTAGE,
    QueueEntryKind.DISREGARD,
    QueueEntryKind.MODIFICATION,
    QueueEntryKind.ANALYSIS,
    QueueEntryKind.EVIDENCE,
    QueueEntryKind.ACTION_DONE,
)

# A facility's open entries of one of these kinds are shown as one: the newest, with the others.
GATHERED = (
    QueueEntryKind.FURTHER_OUTAGE,
    QueueEntryKind.RECURRENCE,
    QueueEntryKind.EARLY_RETURN,
    QueueEntryKind.CORRECTION,
    QueueEntryKind.HIDDEN_OUTAGE,
    QueueEntryKind.CAUTION,
    QueueEntryKind.SECOND_SUBSYSTEM,
    QueueEntryKind.LONG_SCHEDULED,
    QueueEntryKind.LATE_SCHEDULED,
    QueueEntryKind.WITHDRAWAL,
    QueueEntryKind.DISMISSED,
)


class Topic(models.TextChoices):
    BREACH_OPENED = "breach.opened", "A breach opens"
    BREACH_CLEARED = "breach.cleared", "A breach clears"
    BREACH_WITHDRAWN = "breach.withdrawn", "A correction withdraws a breach"
    TEST_DECIDED = "test.decided", "A test is decided, or its result changes"
    DISCORDANT = "class.discordant", "A member of a class is discordant"
    REVIEW_DUE = "review.due", "A review falls due"
    CHECK_OVERDUE = "check.overdue", "A periodic check is overdue"
    RISK_OVER_LIMIT = "integrity.over_limit", "An integrity risk is over its limit"
    FAILURE_RATE = "component.excess", "A component fails too often"
    FEED_SILENT = "feed.silent", "A feed goes silent"
    ACTION_ASSIGNED = "action.assigned", "An action is assigned or reopened"
    ACTION_OVERDUE = "action.overdue", "An action is overdue"
    RECURRENCE = "action.recurrence", "A fault comes back after an action"
    IMPORT = "import.done", "An import is stored or undone"


class NoticeFields(models.Model):
    organisation_path = "organisation"

    key = models.TextField(help_text="Names the cause, so that it is reported only once.")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    facility = models.ForeignKey(Facility, models.PROTECT, null=True, blank=True, related_name="+")
    title = models.TextField()
    detail = models.TextField(blank=True)
    path = models.TextField(help_text="The page that shows it.")
    data = models.JSONField(default=dict, blank=True)
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.title


class QueueEntry(NoticeFields, Recorded):
    matter = models.CharField(max_length=20, choices=QueueEntryKind)
    closed_at = models.DateTimeField(null=True, blank=True)
    closed_by = models.ForeignKey(
        User,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Who acknowledged it. Empty if its cause ended.",
    )
    note = models.TextField(blank=True)
    authors = ArrayField(
        models.TextField(), default=list, db_default=[], blank=True, help_text="Who caused it."
    )
    # Each addition is a row with a new id. So the id that a regulator acknowledges says exactly
    # what they were shown.
    gathered_into = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="+", db_index=False
    )

    earlier: "Sequence[QueueEntry]" = ()  # those that it gathers, once `with_earlier` has run

    class Meta(Recorded.Meta):
        verbose_name_plural = "queue entries"
        constraints = [
            models.UniqueConstraint(fields=["matter", "key", "organisation"], name="raised_once")
        ]
        indexes = [
            models.Index(
                name="queue_open",
                fields=["matter", "id"],
                include=["organisation"],
                condition=Q(closed_at=None),
            ),
            models.Index(
                name="queue_open_by_facility",
                fields=["facility", "matter"],
                condition=Q(closed_at=None),
            ),
        ]

    @property
    def needs_action(self) -> bool:
        return self.matter in NEEDS_ACTION

    @property
    def all_authors(self) -> list[str]:
        return sorted({name for each in (self, *self.earlier) for name in each.authors})


class Notification(NoticeFields):
    """The outbox. A row is stored in the transaction of its cause, and sent afterwards."""

    uid = models.UUIDField(default=uuid.uuid4, editable=False)
    topic = models.CharField(max_length=24, choices=Topic)
    addressed = models.BooleanField(default=False, help_text="Its deliveries have been created.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["topic", "key", "organisation"], name="announced_once")
        ]
        indexes = [models.Index(name="outbox_waiting", fields=["id"], condition=Q(addressed=False))]
