"""The form field of each import option, and of each column and word of a file."""

from collections.abc import Iterable
from typing import Any

from django import forms

from monitoring.exchange.models import Import
from navmon.accounts.access import Actor
from navmon.accounts.models import Organisation, Role
from navmon.formats.spreadsheets.calendar_words import EUROPEAN, language_name
from navmon.formats.spreadsheets.options import DURATION_UNITS, IGNORE
from navmon.formats.spreadsheets.zones import zone_names
from navmon.records.forms import KIND_CHOICES
from navmon.records.models.events import FaultType
from navmon.records.models.facilities import CATEGORY_CHOICES, LONGEST_HOURS, Subsystem
from navmon.web.forms import SuggestInput
from navmon.web.wording import words

Choices = Iterable[tuple[str, Any]]
_LEAVE_OUT = (IGNORE, "Leave these rows out")
_MEANINGS: dict[str, Choices] = {
    "kind": [*KIND_CHOICES, _LEAVE_OUT],
    "subsystem": [*Subsystem.choices, _LEAVE_OUT],
    "category": CATEGORY_CHOICES,
    "fault_type": FaultType.choices,
    "state": [
        ("off", "Off: the signal was lost"),
        ("on", "On: radiating normally"),
        ("degraded", "Degraded: radiating, with a fault"),
        ("maintenance", "Maintenance: a technician has taken over"),
        ("interlocked", "Interlocked: the other runway end is in use"),
        ("unknown", "Unknown: the link to the site is lost"),
        _LEAVE_OUT,
    ],
}
_YES_NO = [("yes", "Yes"), ("no", "No")]
_BY_THE_FILE = "As the file shows"
_FIELD_NAMES = {
    IGNORE: "Nothing: ignore it",
    "planned": "Whether it was planned",
    "unplanned": "Whether it was unplanned",
    "signal_lost": "Whether the signal was lost",
    "voided": "Whether the row is cancelled",
    "state": "The new state, in an alarm log",
    "subsystem": "The aid: LOC, GP, DME…",
    "external_id": "The row’s own id",
    "timezone": "Time zone",
}


def select(label: str, choices: Choices, blank: str = "", **options: Any) -> forms.ChoiceField:
    first = [("", blank)] if blank else []
    return forms.ChoiceField(label=label, choices=[*first, *choices], required=False, **options)


def _text(label: str, help_text: str) -> forms.CharField:
    return forms.CharField(label=label, required=False, max_length=100, help_text=help_text)


def _tick(label: str, help_text: str = "") -> forms.BooleanField:
    return forms.BooleanField(label=label, required=False, help_text=help_text)


def timezone_field() -> forms.CharField:
    field = _text(
        "Time zone", "Of times without an offset, such as Europe/Berlin. Empty means UTC."
    )
    field.widget = SuggestInput(list(zone_names().values()))
    return field


def option_fields(actor: Actor, record: Import) -> dict[str, forms.Field]:
    """Every option that applies to the import's table, by its name."""
    is_log = record.table == Import.Table.EVENTS
    sheets = record.report["sheets"]
    fields: dict[str, forms.Field] = {"timezone": timezone_field()}
    if len(sheets) > 1:
        fields["sheets"] = forms.MultipleChoiceField(
            label="Sheets to read",
            choices=[(name, name) for name in sheets],
            widget=forms.CheckboxSelectMultiple,
            initial=record.report["sheets_read"],
        )
    fields |= _about_new_facilities(actor, is_log) | _about_writing(record)
    fields |= _about_events() if is_log else _about_updates()
    return fields


def _about_new_facilities(actor: Actor, is_log: bool) -> dict[str, forms.Field]:
    owners = actor.visible(Organisation.objects.order_by("code"), Role.MAINTAINER)
    choices = [(each.code, str(each)) for each in owners]
    fields: dict[str, forms.Field] = {}
    if is_log:
        fields["create_facilities"] = _tick("Create the facilities that the log names")
    if actor.regulates:
        fields["certified"] = _tick(
            "The new facilities are certified already",
            "Each gets a certificate from its start of service, and so an estimate at once.",
        )
    blank = "" if len(choices) == 1 else "Choose…" if is_log else "As the file says"
    return fields | {
        "organisation": select("Organisation of new facilities", choices, blank),
        "category": select(
            "Category of new ILS and MLS facilities", CATEGORY_CHOICES, _BY_THE_FILE
        ),
        "required_mtbo": forms.FloatField(
            label="Required MTBO of other new aids, in hours",
            required=False,
            min_value=0.001,
            max_value=LONGEST_HOURS,
        ),
        "in_service_from": _text(
            "Start of service of new facilities",
            "Such as 2020-01-31, or 2020. Time before the log began counts as free of faults.",
        ),
    }


def _about_writing(record: Import) -> dict[str, forms.Field]:
    orders = [("dmy", "Day first: 31/12/2025"), ("mdy", "Month first: 12/31/2025")]
    marks = [("point", "Point: 1,234.5"), ("comma", "Comma: 1.234,5")]
    struck = [(IGNORE, "Leave them out"), ("keep", "Read them like the others")]
    languages = sorted(((code, language_name(code)) for code in EUROPEAN), key=lambda each: each[1])
    fields: dict[str, forms.Field] = {
        "date_order": select("Date order", orders, _BY_THE_FILE),
        "language": select("Language of month names", languages, _BY_THE_FILE),
        "decimal": select("Decimal mark", marks, _BY_THE_FILE),
        "struck_rows": select("Rows that are struck through", struck, "Ask"),
        "set_aside": _tick("Store the good rows, and set the bad ones aside to be mended later"),
        "as_is": _tick("Go by English headers alone, and make no checks for sense"),
    }
    if not record.report["sheets"]:
        fields["encoding"] = _text("Encoding", "Such as cp1250, if letters look wrong.")
    return fields


def _about_events() -> dict[str, forms.Field]:
    units = [(unit, words(unit)) for unit in DURATION_UNITS]
    ends = [("start", "Unknown: count it with no downtime"), ("open", "Still going on")]
    numbers = [("h.mm", "Hours and minutes: 0.15 is 00:15"), ("fraction", "Parts of a day: 03:36")]
    same_day = [("separate", "Separate events"), ("merge", "One event")]
    return {
        "kind": select("Kind, where the file gives none", KIND_CHOICES, "Ask"),
        "facility": _text("Facility of the whole log", "Its code, if the file names none."),
        "missing_end": select("An event without an end", ends, "Ask if it matters"),
        "duration_unit": select("Unit of durations", units, _BY_THE_FILE),
        "clock_numbers": select("Numbers as times of day", numbers, _BY_THE_FILE),
        "same_day": select("Rows of one day without a time", same_day, "Ask"),
        "fill_down": _tick("An empty facility or date repeats the one above it"),
    }


def _about_updates() -> dict[str, forms.Field]:
    return {
        "update": _tick("Change stored facilities to what this file says"),
        "reason": forms.CharField(label="Reason for the changes", required=False, max_length=2000),
    }


def column_field(label: str, fields: Iterable[str], initial: str) -> forms.Field:
    choices = [(name, _FIELD_NAMES.get(name) or words(name)) for name in (IGNORE, *fields)]
    return select(label, choices, initial=initial or IGNORE)


def word_field(field: str, word: str, initial: str, nearest: str = "") -> forms.Field:
    if field in ("facility", "cause"):
        suggestions = SuggestInput([*filter(None, [nearest]), IGNORE])
        return forms.CharField(
            label=word, initial=initial, required=False, max_length=100, widget=suggestions
        )
    return select(word, _MEANINGS.get(field, _YES_NO), "Choose…", initial=initial)
