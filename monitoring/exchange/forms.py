"""The upload form, and the form that answers what a file leaves open."""

from collections.abc import Iterable
from hashlib import blake2b
from typing import Any

from django import forms

from monitoring.exchange.models import Import, SavedMapping
from navmon.accounts.access import Actor
from navmon.accounts.models import Organisation, Role
from navmon.formats.spreadsheets import limits
from navmon.formats.spreadsheets.headers import EVENTS, FACILITIES
from navmon.formats.spreadsheets.options import DURATION_UNITS, IGNORE
from navmon.formats.spreadsheets.zones import zone_names
from navmon.records.models.events import FaultType, Kind
from navmon.records.models.facilities import CATEGORY_CHOICES, Subsystem
from navmon.web.forms import SuggestInput
from navmon.web.wording import words

Choices = Iterable[tuple[str, Any]]
_MEANINGS: dict[str, Choices] = {
    "kind": Kind.choices,
    "subsystem": Subsystem.choices,
    "category": CATEGORY_CHOICES,
    "fault_type": FaultType.choices,
}
_YES_NO = [("yes", "Yes"), ("no", "No")]
_OPEN = "As the file shows"


def _select(label: str, choices: Choices, blank: str = "", **options: Any) -> forms.ChoiceField:
    first = [("", blank)] if blank else []
    return forms.ChoiceField(label=label, choices=[*first, *choices], required=False, **options)


def _timezone_field() -> forms.CharField:
    return forms.CharField(
        label="Time zone",
        required=False,
        max_length=100,
        widget=SuggestInput(list(zone_names().values())),
        help_text="Of times without an offset, such as Europe/Berlin. Empty means UTC.",
    )


def _organisation_field(actor: Actor) -> forms.ChoiceField:
    rows = actor.visible(Organisation.objects.order_by("code"), Role.MAINTAINER)
    codes = [(code, code) for code in rows.values_list("code", flat=True)]
    blank = "" if len(codes) == 1 else "As the file’s organisation column says"
    return _select("Organisation of new facilities", codes, blank)


class UploadForm(forms.Form):
    file = forms.FileField(
        help_text=f"CSV, TSV, xlsx, xls or ods, as it is. Up to "
        f"{limits.FILE_BYTES // limits.MEGABYTE} MB and {limits.ROWS:,} rows."
    )
    table = forms.ChoiceField(label="It holds", choices=Import.Table.choices)

    def __init__(self, actor: Actor, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["timezone"] = _timezone_field()
        mappings = SavedMapping.objects.filter(user=actor.user)
        if mappings.exists():
            self.fields["mapping"] = forms.ModelChoiceField(
                mappings, label="Saved mapping", required=False, empty_label="None"
            )

    def clean(self) -> None:
        mapping, table = self.cleaned_data.get("mapping"), self.cleaned_data.get("table")
        if mapping and mapping.table != table:
            self.add_error("mapping", f"This mapping is for a file of {mapping.table}.")

    @property
    def options(self) -> dict[str, Any]:
        mapping, zone = self.cleaned_data.get("mapping"), self.cleaned_data["timezone"]
        return (mapping.options if mapping else {}) | ({"timezone": zone} if zone else {})


class AnswersForm(forms.Form):
    """Offers the settings that this file has raised, its columns, and its words."""

    save_as = forms.CharField(
        label="Save this mapping as",
        required=False,
        max_length=100,
        help_text="To choose it when you next upload such a file.",
    )

    def __init__(self, actor: Actor, record: Import, data: Any) -> None:
        super().__init__(data, initial=record.options | {"organisation": record.organisation})
        self.record, report = record, record.report
        self.asked = {problem["option"] for problem in report["problems"]}
        self._settings = self._add_settings(actor)
        self._columns = {self._add_column(column): column for column in report["columns"]}
        shown = {(word["field"], word["word"]): word for word in report["words"]}
        for field, meanings in record.options.get("words", {}).items():
            for word, value in meanings.items():
                shown[field, word] = {"field": field, "word": word, "value": value, "nearest": ""}
        self._words = {self._add_word(word): word for word in shown.values()}

    @property
    def settings(self) -> list[forms.BoundField]:
        return sorted(
            (self[name] for name in self._settings), key=lambda field: field.name not in self.asked
        )

    @property
    def columns(self) -> list[tuple[forms.BoundField, dict[str, Any]]]:
        return [(self[name], column) for name, column in self._columns.items()]

    @property
    def words(self) -> list[tuple[forms.BoundField, dict[str, Any]]]:
        return [(self[name], word) for name, word in self._words.items()]

    @property
    def changes_the_preview(self) -> bool:
        return bool(set(self.changed_data) - {"save_as"})

    @property
    def options(self) -> dict[str, Any]:
        """The earlier answers, with what has been changed."""
        values, changed = self.cleaned_data, self.changed_data
        options = self.record.options | {
            name: values[name] for name in self._settings if name in changed
        }
        options.pop("organisation", None)
        columns = options.get("columns", {}) | {
            column["label"]: values[name]
            for name, column in self._columns.items()
            if name in changed
        }
        meanings = {field: dict(own) for field, own in options.get("words", {}).items()}
        for name, word in self._words.items():
            if name in changed:
                meanings.setdefault(word["field"], {})[word["word"]] = values[name]
        options["columns"] = _filled(columns)
        options["words"] = _filled({field: _filled(own) for field, own in meanings.items()})
        return _filled(options)

    def _add_settings(self, actor: Actor) -> list[str]:
        record = self.record
        fields: dict[str, forms.Field] = {"timezone": _timezone_field()}
        orders = [("dmy", "Day first: 31/12/2025"), ("mdy", "Month first: 12/31/2025")]
        fields["date_order"] = self._setting("date_order", "Date order", orders)
        marks = [("point", "Point: 1,234.5"), ("comma", "Comma: 1.234,5")]
        units = [(unit, words(unit)) for unit in DURATION_UNITS]
        rare = {
            "decimal": self._setting("decimal", "Decimal mark", marks),
            "duration_unit": self._setting("duration_unit", "Unit of durations", units),
            "kind": _select("Kind, where the file gives none", Kind.choices, _OPEN),
        }
        wanted = self.asked | record.options.keys()
        fields |= {name: field for name, field in rare.items() if name in wanted}
        if not record.report["sheets"]:
            fields["encoding"] = forms.CharField(
                required=False, max_length=100, help_text="Such as cp1250, if letters look wrong."
            )
        elif len(record.report["sheets"]) > 1:
            self.initial["sheets"] = record.report["sheets_read"]
            fields["sheets"] = forms.MultipleChoiceField(
                choices=[(name, name) for name in record.report["sheets"]],
                widget=forms.CheckboxSelectMultiple,
            )
        if record.table == Import.Table.FACILITIES:
            fields["organisation"] = _organisation_field(actor)
        self.fields |= fields
        return list(fields)

    def _setting(self, name: str, label: str, choices: Choices) -> forms.ChoiceField:
        field = _select(label, choices, "Choose…" if name in self.asked else _OPEN)
        field.required = name in self.asked
        return field

    def _add_column(self, column: dict[str, Any]) -> str:
        schema = EVENTS if self.record.table == Import.Table.EVENTS else FACILITIES
        in_doubt = any(
            (problem["option"], problem["column"]) == ("columns", column["label"])
            for problem in self.record.report["problems"]
        )
        choices = [(IGNORE, "Ignore"), *((field, field) for field in schema.fields)]
        initial = "" if in_doubt else column["field"] or IGNORE
        field = _select(column["label"], choices, "Choose…" if in_doubt else "", initial=initial)
        return self._add("column", column["label"], field)

    def _add_word(self, word: dict[str, str]) -> str:
        about: dict[str, Any] = {"label": word["word"], "initial": word["value"]}
        field: forms.Field
        if word["field"] == "facility":
            suggest = SuggestInput([word["nearest"]] if word["nearest"] else [])
            field = forms.CharField(required=False, max_length=40, widget=suggest, **about)
        else:
            field = _select(choices=_MEANINGS.get(word["field"], _YES_NO), blank="Choose…", **about)
        return self._add(word["field"], word["word"], field)

    def _add(self, sort: str, text: str, field: forms.Field) -> str:
        """Named by content, so that a stale page cannot answer for another column or word."""
        name = f"answer-{blake2b(f'{sort}:{text}'.encode(), digest_size=6).hexdigest()}"
        self.fields[name] = field
        return name


def _filled(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value}
