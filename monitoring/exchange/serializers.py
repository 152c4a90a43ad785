import json
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from monitoring.exchange.models import Import, SetAsideRow
from monitoring.exchange.selectors import name_for, report_for
from navmon.formats.spreadsheets.options import (
    CLOCK_NUMBERS,
    DATE_ORDERS,
    DECIMAL_MARKS,
    DURATION_UNITS,
    MISSING_ENDS,
    SAME_DAY,
    STRUCK_ROWS,
)
from navmon.records.models.events import Kind
from navmon.records.models.facilities import LONGEST_HOURS
from navmon.web.fields import Number, Strict, StrictModel


class _Names(serializers.DictField):
    """An object, which a multipart body carries as JSON text."""

    def get_value(self, dictionary: Any) -> Any:
        return dictionary.get(self.field_name, serializers.empty)

    def to_internal_value(self, data: Any) -> Any:
        try:
            return super().to_internal_value(json.loads(data) if isinstance(data, str) else data)
        except (ValueError, RecursionError):
            raise serializers.ValidationError("This is not a JSON object.") from None


def _text(help_text: str) -> serializers.CharField:
    return serializers.CharField(max_length=100, required=False, help_text=help_text)


class _Flag(serializers.BooleanField):
    """One that a multipart body leaves out is not given, where a web form would mean false."""

    default_empty_html = serializers.empty

    def __init__(self, help_text: str) -> None:
        super().__init__(required=False, help_text=help_text)


def _choice(choices: tuple[str, ...], help_text: str) -> serializers.ChoiceField:
    return serializers.ChoiceField(choices, required=False, help_text=help_text)


class ImportAnswers(Strict):
    organisation = _text("The code of the organisation of new facilities.")
    timezone = _text("Of times without an offset, such as Europe/Berlin. By default UTC.")
    date_order = serializers.ChoiceField(DATE_ORDERS, required=False)
    decimal = serializers.ChoiceField(DECIMAL_MARKS, required=False)
    duration_unit = serializers.ChoiceField(list(DURATION_UNITS), required=False)
    encoding = _text("Of a text file, such as cp1250.")
    kind = serializers.ChoiceField(Kind.values, required=False, help_text="Where a row has none.")
    sheets = serializers.ListField(child=serializers.CharField(), required=False)
    columns = _Names(
        child=serializers.CharField(), required=False, help_text="Header → field, or `ignore`."
    )
    words = _Names(
        child=serializers.DictField(child=serializers.CharField()),
        required=False,
        help_text="Field → the file's word → its value.",
    )
    facility = _text("Of every event, in a log that names none.")
    language = _text("Of month names that have two meanings, such as hr.")
    clock_numbers = _choice(CLOCK_NUMBERS, "Whether the number 0.15 is 00:15, or part of a day.")
    missing_end = _choice(MISSING_ENDS, "An unknown end is still going on, or is the start.")
    struck_rows = _choice(STRUCK_ROWS, "For rows that are struck through.")
    same_day = _choice(SAME_DAY, "For rows of one facility and day that have no time.")
    fill_down = _Flag("An empty facility or date repeats the one above it.")
    as_is = _Flag("Go by English headers alone, with no checks for sense.")
    set_aside = _Flag("Store the good rows, and keep the others to be mended or dismissed.")
    create_facilities = _Flag("Create those that a log names, in `organisation`.")
    category = _text("Of new ILS and MLS facilities whose file gives none.")
    required_mtbo = Number(
        min_value=0.001, max_value=LONGEST_HOURS, required=False, help_text="Of other new aids."
    )
    in_service_from = _text("Of new facilities whose file gives none: a date, a month or a year.")
    certified = _Flag("Monitor new facilities from their start. It needs a regulator.")
    update = _Flag("Let a list change stored facilities. It needs a `reason`.")  # type: ignore[assignment]
    reason = serializers.CharField(max_length=2000, required=False)


class ImportUpload(ImportAnswers):
    file = serializers.FileField()
    table = serializers.ChoiceField(Import.Table.values)
    dry_run = serializers.BooleanField(default=False, help_text="Only preview it.")
    mapping = _text("The name of a mapping that you have saved on the import page.")


class ImportProblemSerializer(serializers.Serializer[Any]):
    sheet = serializers.CharField()
    row = serializers.IntegerField(allow_null=True)
    column = serializers.CharField()
    cause = serializers.CharField()
    option = serializers.CharField(help_text="The field of the request that would settle it.")
    question = serializers.CharField(default="", help_text="In plain words, if it is one.")
    proposal = serializers.DictField(default=dict, help_text="Fields of the request, to answer it.")


class ImportEffectSerializer(serializers.Serializer[Any]):
    facility = serializers.CharField()
    created = serializers.IntegerField()
    closed = serializers.IntegerField()
    withdrawals = serializers.IntegerField()
    hidden = serializers.IntegerField(help_text="Outages that begin while the signal is off.")
    state_before = serializers.CharField(allow_null=True)
    state_after = serializers.CharField()
    outages_before = serializers.IntegerField(allow_null=True)
    outages_after = serializers.IntegerField()
    mtbo_hours_before = serializers.FloatField(allow_null=True)
    mtbo_hours_after = serializers.FloatField(allow_null=True)


class ImportReportSerializer(serializers.Serializer[Any]):
    rows = serializers.IntegerField()
    created = serializers.IntegerField()
    closed = serializers.IntegerField(help_text="Open events that got their end.")
    duplicates = serializers.IntegerField()
    certificates = serializers.IntegerField()
    overlaps = serializers.IntegerField()
    facilities = serializers.IntegerField(help_text="Those that a log created.")
    updated = serializers.IntegerField(help_text="Stored facilities that were changed.")
    merged = serializers.IntegerField(help_text="Rows that became part of another's event.")
    left_out = serializers.IntegerField(help_text="Rows that the file or an answer says to ignore.")
    set_aside = serializers.IntegerField(help_text="Bad rows, now at `set-aside-rows/`.")
    problems = ImportProblemSerializer(many=True)
    remarks = serializers.ListField(child=serializers.CharField(), help_text="What was assumed.")
    warnings = serializers.ListField(child=serializers.CharField())
    overlapping_rows = serializers.ListField(child=serializers.CharField())
    effects = ImportEffectSerializer(many=True)
    columns = serializers.ListField(child=serializers.DictField())
    sample = serializers.ListField(child=serializers.DictField(), help_text="The first rows.")


class ImportSerializer(StrictModel[Import]):
    name = serializers.SerializerMethodField()
    user = serializers.CharField()
    percent = serializers.SerializerMethodField()

    class Meta:
        model = Import
        fields = [
            *("id", "table", "name", "state", "percent", "user"),
            *("created_at", "stored_at", "undone_at"),
        ]

    def get_name(self, record: Import) -> str:
        return name_for(self.context["view"].actor, record)

    def get_percent(self, record: Import) -> int:
        return record.progress.percent if record.state in Import.WAITING else 100


class ImportDetailSerializer(ImportSerializer):
    report = serializers.SerializerMethodField()

    class Meta(ImportSerializer.Meta):
        fields = [*ImportSerializer.Meta.fields, "report"]

    @extend_schema_field(ImportReportSerializer)
    def get_report(self, record: Import) -> Any:
        return ImportReportSerializer(report_for(self.context["view"].actor, record)).data


class SetAsideRowSerializer(StrictModel[SetAsideRow]):
    facility = serializers.CharField(source="facility.code", allow_null=True)
    closed_by = serializers.CharField(allow_null=True)
    cells = serializers.ListField(child=serializers.ListField(child=serializers.CharField()))

    class Meta:
        model = SetAsideRow
        fields = [
            *("id", "upload", "facility", "sheet", "number", "column", "cause", "cells"),
            *("state", "event", "reason", "closed_by", "closed_at"),
        ]
