"""The upload form, and the form that answers what a file leaves open."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any

from django import forms

from monitoring.exchange.models import Import, SavedMapping
from monitoring.exchange.option_fields import (
    column_field,
    option_fields,
    select,
    timezone_field,
    word_field,
)
from monitoring.exchange.report import can_set_aside
from navmon.accounts.access import Actor
from navmon.formats.spreadsheets import limits
from navmon.formats.spreadsheets.headers import EVENTS, FACILITIES
from navmon.formats.spreadsheets.options import with_answers
from navmon.records.models.facilities import CATEGORY_CHOICES

# Where an answer goes in the options, such as ("timezone",) or ("words", "kind", "Panne").
Key = tuple[str, ...]
_TABLES = [
    (Import.Table.EVENTS.value, "A log of outages or alarms"),
    (Import.Table.FACILITIES.value, "A list of facilities"),
]


class UploadForm(forms.Form):
    file = forms.FileField(
        help_text=f"CSV, TSV, xlsx, xls or ods, as it is. Up to "
        f"{limits.FILE_BYTES // limits.MEGABYTE} MB and {limits.ROWS:,} rows."
    )
    table = forms.ChoiceField(label="It holds", choices=_TABLES)

    def __init__(self, actor: Actor, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["timezone"] = timezone_field()
        mappings = SavedMapping.objects.filter(user=actor.user, shape="")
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


@dataclass
class Question:
    """One question on the page, with the user's own row beside it."""

    problem: dict[str, Any]
    samples: list[str]  # of its column
    fields: list[forms.BoundField] = field(default_factory=list)


class AnswersForm(forms.Form):
    """A field for every option, column and word. Those that are asked about hold the proposal."""

    save_as = forms.CharField(
        label="Save this mapping as",
        required=False,
        max_length=100,
        help_text="To choose it by name, also through the API.",
    )

    def __init__(self, actor: Actor, record: Import, report: dict[str, Any], data: Any) -> None:
        super().__init__(data)
        self.record, self._report = record, report
        self._schema = EVENTS if record.table == Import.Table.EVENTS else FACILITIES
        self._names: dict[Key, str] = {}
        for name, option in option_fields(actor, record).items():
            self._add((name,), option)
        for column in report["columns"]:
            self._field_name(("columns", column["label"]), column["field"])
        for word in report["words"]:
            self._field_name(("words", word["field"], word["word"]), word["value"], word["nearest"])
        for facility in report["new_facilities"]:
            if category := facility.get("category"):
                self._add_own_category(facility["code"], category)
        for key, value in _entries(record.answers):
            self._fill_in(key, value)

        self._asked: dict[Key, dict[str, Any]] = {}
        for problem in report["problems"]:
            for key, value in _entries(problem.get("proposal", {})):
                self._fill_in(key, value)
                self._asked.setdefault(key, problem)
        # An answer that was refused, such as a mistyped zone, is shown beside its cause.
        for problem in report["problems"]:
            if not problem.get("proposal") and (problem["option"],) in self._names:
                self._asked.setdefault((problem["option"],), problem)
        self.offers_set_aside = can_set_aside(report) and not record.options.get("set_aside")

    @property
    def questions(self) -> list[Question]:
        samples = {column["label"]: column["samples"] for column in self._report["columns"]}
        found: dict[int, Question] = {}
        for key, problem in self._asked.items():
            own = samples.get(problem["column"], []) if key[0] == "columns" else []
            if key in self._names:
                question = found.setdefault(id(problem), Question(problem, own))
                question.fields.append(self[self._names[key]])
        order = list(self.fields)
        for question in found.values():
            question.fields.sort(key=lambda bound: order.index(bound.name))
        return list(found.values())

    @property
    def settings(self) -> list[forms.BoundField]:
        """The options that no question shows."""
        shown = {("set_aside",)} if self.offers_set_aside else set()
        return [bound for key, bound in self._unasked() if len(key) == 1 and key not in shown]

    @property
    def columns(self) -> list[tuple[forms.BoundField, list[str]]]:
        samples = {column["label"]: column["samples"] for column in self._report["columns"]}
        unasked = [(key, bound) for key, bound in self._unasked() if key[0] == "columns"]
        return [(bound, samples.get(key[1], [])) for key, bound in unasked]

    @property
    def words(self) -> list[tuple[forms.BoundField, str]]:
        """Each word's field, and what sort of word it is."""
        own = {("words", "category", each["code"]) for each in self._report["new_facilities"]}
        unasked = [(key, bound) for key, bound in self._unasked() if key not in own]
        return [(bound, key[1]) for key, bound in unasked if key[0] == "words"]

    @property
    def new_facilities(self) -> list[tuple[dict[str, Any], forms.BoundField | None]]:
        """Each with the field that gives it a category of its own."""
        found = []
        for facility in self._report["new_facilities"]:
            name = self._names.get(("words", "category", facility["code"]))
            found.append((facility, self[name] if name else None))
        return found

    @property
    def changes_the_preview(self) -> bool:
        return bool(set(self.changed_data) - {"save_as"} or self._asked)

    @property
    def answers(self) -> dict[str, Any]:
        """The earlier answers, with those to the questions and whatever else was changed."""
        answers = self.record.answers
        for key, name in self._names.items():
            if key in self._asked or name in self.changed_data:
                answer = self.cleaned_data[name]
                for part in reversed(key):
                    answer = {part: answer}
                answers = with_answers(answers, answer)
        return _filled(answers)

    def _add_own_category(self, code: str, category: str) -> None:
        """While one category is being asked for all, this field is left empty."""
        is_asked = any(problem["option"] == "category" for problem in self._report["problems"])
        blank, initial = ("As above", "") if is_asked else ("", category)
        self._add(
            ("words", "category", code), select(code, CATEGORY_CHOICES, blank, initial=initial)
        )

    def _unasked(self) -> list[tuple[Key, forms.BoundField]]:
        return [(key, self[name]) for key, name in self._names.items() if key not in self._asked]

    def _fill_in(self, key: Key, value: Any) -> None:
        if name := self._field_name(key):
            self.initial[name] = value

    def _field_name(self, key: Key, initial: str = "", nearest: str = "") -> str:
        """Adds the field of a column or a word, if it is not there yet."""
        if key not in self._names and key[0] == "columns":
            self._add(key, column_field(key[1], self._schema.all_fields, initial))
        elif key not in self._names and key[0] == "words":
            self._add(key, word_field(key[1], key[2], initial, nearest))
        return self._names.get(key, "")

    def _add(self, key: Key, added: forms.Field) -> None:
        """Named by content, so that a stale page cannot answer for another column or word."""
        digest = blake2b(repr(key).encode(), digest_size=6).hexdigest()
        self._names[key] = name = key[0] if len(key) == 1 else f"answer-{digest}"
        self.fields[name] = added


def _entries(options: dict[str, Any], above: Key = ()) -> Iterator[tuple[Key, Any]]:
    for name, value in options.items():
        if isinstance(value, dict):
            yield from _entries(value, (*above, name))
        else:
            yield (*above, name), value


def _filled(options: dict[str, Any]) -> dict[str, Any]:
    inner = {
        name: _filled(each) if isinstance(each, dict) else each for name, each in options.items()
    }
    return {name: value for name, value in inner.items() if value}
