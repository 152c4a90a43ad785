from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Now
from django.urls import reverse

from navmon.accounts.history import Recorded
from navmon.accounts.models import Organisation, User
from navmon.formats.spreadsheets import Options
from navmon.formats.spreadsheets.problems import place
from navmon.records.models import Batch, Event, Facility


class Import(models.Model):
    """One imported file, with its options, its state and its result."""

    class Table(models.TextChoices):
        EVENTS = "events"
        FACILITIES = "facilities"

    class State(models.TextChoices):
        CHECKING = "checking"
        READY = "ready", "Previewed"
        REFUSED = "refused", "Has problems"
        STORING = "storing"
        STORED = "stored"
        UNDONE = "undone"

    WAITING = (State.CHECKING, State.STORING)
    DRAFTS = (State.READY, State.REFUSED)

    table = models.CharField(max_length=10, choices=Table)
    name = models.CharField(max_length=255)
    size = models.BigIntegerField(default=0)
    organisation = models.CharField(max_length=40, blank=True, help_text="Of new facilities.")
    options = models.JSONField(default=dict)
    state = models.CharField(max_length=8, choices=State, default=State.CHECKING)
    user = models.ForeignKey(
        User, models.PROTECT, related_name="+", help_text="Whose rights it runs with."
    )
    organisations = ArrayField(
        models.BigIntegerField(), default=list, help_text="Those that its report may speak of."
    )
    report = models.JSONField(default=dict)
    remembers = models.BooleanField(
        default=False,
        db_default=False,
        help_text="It came from the page, so its answers are kept for the next file of its shape.",
    )
    batch = models.OneToOneField(Batch, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(db_default=Now())
    stored_at = models.DateTimeField(null=True)
    undone_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Import {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])

    @property
    def reader_options(self) -> Options:
        return Options(**self.options)

    @property
    def answers(self) -> dict[str, Any]:
        """Its options and its organisation, as the API's fields."""
        return self.options | ({"organisation": self.organisation} if self.organisation else {})

    @property
    def can_be_undone(self) -> bool:
        return self.state == self.State.STORED and bool(
            self.batch_id or self.report.get("certificate_ids") or self.report.get("set_aside")
        )


class Part(models.Model):
    """A piece of an uploaded file, kept until it is stored. Any worker on any host can read it."""

    upload = models.ForeignKey(Import, models.CASCADE, related_name="parts")
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"Part of import {self.upload_id}"


class Progress(models.Model):
    """How far a worker is. It has its own table, since the import's row is locked meanwhile."""

    upload = models.OneToOneField(Import, models.CASCADE, primary_key=True)
    percent = models.PositiveSmallIntegerField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.percent}%"


class SavedMapping(models.Model):
    """A user's answers for one layout of file, to use on the next such file."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    table = models.CharField(max_length=10, choices=Import.Table)
    name = models.CharField(max_length=100)
    options = models.JSONField()
    shape = models.CharField(
        max_length=64,
        blank=True,
        db_default="",
        help_text="Of the files to which it applies by itself. Empty if the user chooses it.",
    )

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(fields=["user", "table", "name"], name="mapping_named_once")
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.table})"


class SetAsideRow(Recorded):
    """A row that an import could not store. It waits until a person mends or dismisses it."""

    class State(models.TextChoices):
        WAITING = "waiting"
        MENDED = "mended"
        DISMISSED = "dismissed"
        UNDONE = "undone", "Undone with its import"

    organisation_path = "organisation"

    upload = models.ForeignKey(Import, models.PROTECT, related_name="set_aside_rows")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    facility = models.ForeignKey(
        Facility,
        models.PROTECT,
        null=True,
        related_name="set_aside_rows",
        help_text="Empty if the row names none that is known.",
    )
    sheet = models.TextField(blank=True)
    number = models.PositiveIntegerField(help_text="Of the row, in its sheet.")
    column = models.TextField(blank=True)
    cause = models.TextField()
    cells = models.JSONField(help_text="Each filled cell, as its header and its text.")
    values = models.JSONField(help_text="The fields that could be read.")
    digest = models.CharField(
        max_length=64, db_index=True, help_text="Recognises the row when its file comes again."
    )
    state = models.CharField(max_length=9, choices=State, default=State.WAITING)
    event = models.ForeignKey(Event, models.PROTECT, null=True, related_name="+", db_index=False)
    reason = models.TextField(blank=True)
    closed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    closed_at = models.DateTimeField(null=True)

    class Meta(Recorded.Meta):
        verbose_name = "row set aside"
        verbose_name_plural = "rows set aside"

    def __str__(self) -> str:
        return f"{place(self.sheet, self.number)} of import {self.upload_id}"
