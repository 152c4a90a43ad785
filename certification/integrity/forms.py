"""Forms to edit, start and decide on an analysis, and to log a check."""

from typing import Any

from django import forms

from certification.integrity import files
from certification.integrity.drawing import CONDITION_LABELS, GATE_LABELS
from certification.integrity.editing import Data, Document
from certification.integrity.selectors import ANALYSES, STANDARD_CHECKS, check_names
from navmon.accounts.access import Actor
from navmon.accounts.models import Role
from navmon.records.models import Facility
from navmon.records.models.facilities import Subsystem
from navmon.stats import fields
from navmon.stats.integrity import analysis, parsing
from navmon.stats.integrity.analysis import as_document
from navmon.stats.integrity.tree import LANDING, MAX_HOURS, MAX_RATE
from navmon.web.forms import ReasonForm, SuggestInput, TimeField, text_area, version_field

FIXED = " fixed"  # no check's name begins with a space
ROLE_LABELS = {"transmitter": "Transmitters", "monitor": "Monitors", "other": "Other parts"}


def _name(label: str = "Name", **options: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=fields.MAX_NAME_LENGTH, **options)


def _rate(label: str, least: float, help_text: str) -> forms.FloatField:
    return forms.FloatField(label=label, min_value=least, max_value=MAX_RATE, help_text=help_text)


class DraftForm(forms.Form):
    """Edits one piece of a draft. `entry` gives that piece as the document holds it."""

    version = version_field()

    def entry(self) -> Data:
        return {name: value for name, value in self.cleaned_data.items() if name != "version"}


class AboutForm(DraftForm):
    title = _name("Title")
    source = forms.CharField(
        required=False, max_length=500, help_text="The document that the figures come from."
    )
    notes = forms.CharField(
        required=False,
        max_length=analysis.MAX_NOTES_LENGTH,
        widget=forms.Textarea(attrs={"rows": 5}),
    )
    window_seconds = forms.FloatField(
        label="Landing window in seconds", min_value=0.001, max_value=parsing.MAX_WINDOW_SECONDS
    )
    mismatch_allowed = forms.BooleanField(
        label="Landings are allowed with a monitor mismatch", required=False
    )


class CheckForm(DraftForm):
    name = forms.CharField(
        max_length=parsing.MAX_CHECK_NAME_LENGTH,
        widget=SuggestInput(STANDARD_CHECKS),
        help_text="Logged checks are matched by this name, so keep it from version to version.",
    )
    interval_hours = forms.FloatField(
        label="Interval in hours",
        min_value=analysis.SHORTEST_INTERVAL_HOURS,
        max_value=MAX_HOURS,
    )
    automatic = forms.BooleanField(
        label="The equipment does it by itself, so it needs no logging", required=False
    )


class ComponentForm(DraftForm):
    name = _name(help_text="As it is written in the events of the log, in any letter case.")
    role = forms.ChoiceField(label="Shown under", choices=list(ROLE_LABELS.items()))
    rate_per_million_hours = _rate(
        "Predicted failures per million hours",
        analysis.LOWEST_COMPONENT_RATE,
        "Of all such units in one facility, in any failure mode.",
    )


class NodeForm(DraftForm):
    only_when = forms.ChoiceField(
        label="Applies", required=False, choices=[("", "always"), *CONDITION_LABELS.items()]
    )

    def __init__(self, *args: Any, document: Document, under_or: bool, **options: Any) -> None:
        super().__init__(*args, **options)
        condition = self.fields.pop("only_when")
        self.offer(document)
        if under_or:
            self.fields["only_when"] = condition

    def offer(self, document: Document) -> None:
        """Fill the menus that depend on the document."""


class GateForm(NodeForm):
    name = _name(required=False)
    gate = forms.ChoiceField(choices=list(GATE_LABELS.items()))


class BasicEventForm(NodeForm):
    name = _name("Failure", help_text="Events of one name count as one among the contributors.")
    rate_per_million_hours = _rate("Rate per million hours", 0, "Of this failure mode alone.")
    exposure = forms.ChoiceField(help_text="How long the failure can stay unnoticed.")
    hours = forms.FloatField(label="Fixed hours", required=False, min_value=0, max_value=MAX_HOURS)
    component = forms.ChoiceField(
        required=False, help_text="Its observed failures scale this rate in a rerun."
    )

    def offer(self, document: Document) -> None:
        checks = [
            (each["name"], f"Until the {each['name']} check ({each['interval_hours']:g} h)")
            for each in document["checks"]
        ]
        menus = {
            "exposure": [*checks, (LANDING, "The landing"), (FIXED, "Fixed hours")],
            "component": [("", "None"), *((each["name"],) * 2 for each in document["components"])],
        }
        for name, choices in menus.items():
            self.fields[name].choices = choices  # type: ignore[attr-defined]
        if not isinstance(self.initial.get("exposure", ""), str):
            self.initial = {**self.initial, "exposure": FIXED, "hours": self.initial["exposure"]}

    def clean_hours(self) -> float | None:
        hours, is_fixed = self.cleaned_data["hours"], self.cleaned_data.get("exposure") == FIXED
        if is_fixed and hours is None:
            raise forms.ValidationError("Give the hours, or choose another exposure.")
        if hours is not None and not is_fixed:
            raise forms.ValidationError("Leave this empty, or choose the exposure “Fixed hours”.")
        return hours

    def entry(self) -> Data:
        event = super().entry()
        hours = event.pop("hours")
        return event if hours is None else {**event, "exposure": hours}


class CombineForm(BasicEventForm):
    field_order = ["gate", "gate_name"]

    gate = forms.ChoiceField(label="New gate", choices=list(GATE_LABELS.items()), initial="and")
    gate_name = _name("Name of the gate", required=False)


class PeriodForm(forms.Form):
    start = TimeField(label="From", required=False)
    end = TimeField(label="To", required=False)


class LogCheckForm(forms.Form):
    name = forms.ChoiceField(label="Check")
    done_at = TimeField()
    passed = forms.TypedChoiceField(
        label="Result",
        choices=[("yes", "Passed"), ("no", "Failed: it must be done again")],
        coerce=lambda answer: answer == "yes",
    )
    note = text_area("Note", required=False)

    def __init__(self, facility: Facility, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        names = [(name, name) for name in check_names(facility)]
        self.fields["name"].choices = [("", "Choose…"), *names]  # type: ignore[attr-defined]


class StartForm(forms.Form):
    equipment = forms.ChoiceField(help_text="A type is offered once one of your facilities has it.")
    start = forms.ChoiceField(label="Start from", required=False)
    file = forms.FileField(
        label="Or from a file", required=False, help_text="One that was downloaded from navmon."
    )

    def __init__(self, actor: Actor, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.versions = actor.visible(ANALYSES).order_by("equipment_type__name", "-number")
        typed = actor.visible(Facility.objects.exclude(equipment_type=None), Role.MAINTAINER)
        columns = ("equipment_type__name", "subsystem", "organisation__code")
        equipment = [
            (f"{code}/{subsystem}/{name}", f"{name} ({Subsystem(subsystem).label}) · {code}")
            for name, subsystem, code in typed.values_list(*columns).order_by(*columns).distinct()
        ]
        versions = [
            (each.pk, f"{each} · {each.organisation.code}")
            for each in self.versions.defer("document")
        ]
        examples = [(name, each.title) for name, each in files.examples().items()]
        menus: dict[str, list[Any]] = {
            "equipment": [("", "Choose…"), *equipment],
            "start": [("", "An empty analysis"), ("Examples", examples), ("Versions", versions)],
        }
        for name, choices in menus.items():
            self.fields[name].choices = choices  # type: ignore[attr-defined]

    def document(self) -> Any:
        start, file = self.cleaned_data["start"], self.cleaned_data["file"]
        if file:
            return files.read_file(file)
        if start.isdecimal():
            return self.versions.get(pk=start).document
        return as_document(files.example(start)) if start else files.BLANK


class DecisionForm(ReasonForm, DraftForm):
    pass
