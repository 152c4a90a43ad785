"""Serializers, fields and filters that refuse unknown names and times without an offset."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any, TypeVar

import django_filters
from django import forms
from django.db import models
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import parsers, serializers
from rest_framework.exceptions import ParseError

from navmon import clock

Row = TypeVar("Row", bound=models.Model)


class JSONParser(parsers.JSONParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().parse(*args, **kwargs)
        except RecursionError:
            raise ParseError("The JSON is nested too deeply.") from None


class Time(serializers.DateTimeField):
    def to_internal_value(self, value: Any) -> datetime:
        try:
            return clock.parse(value if isinstance(value, str) else "")
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None

    def to_representation(self, value: datetime | str) -> str:
        return value if isinstance(value, str) else clock.iso(value)


class Number(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        number = super().to_internal_value(data)
        if isinstance(data, bool) or not math.isfinite(number):
            self.fail("invalid")
        return number


class Strict(serializers.Serializer[Any]):
    """Refuses unknown and read-only fields, where DRF would drop them without a word."""

    def to_internal_value(self, data: Any) -> Any:
        names = data if isinstance(data, Mapping) else ()
        errors: dict[str, Any] = {
            name: ["This field is read-only." if name in self.fields else "Unknown field."]
            for name in names
            if name not in self.fields or self.fields[name].read_only
        }
        try:
            values = super().to_internal_value(data)
        except serializers.ValidationError as error:
            raise serializers.ValidationError(
                errors | serializers.as_serializer_error(error)
            ) from None
        if errors:
            raise serializers.ValidationError(errors)
        return values


class StrictModel(Strict, serializers.ModelSerializer[Row]):
    """Checks the shape only. Rules, uniqueness among them, belong to the services."""

    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.DateTimeField: Time,
        models.FloatField: Number,
    }

    def get_validators(self) -> list[Any]:
        return []

    def get_uniqueness_extra_kwargs(
        self, field_names: Any, declared_fields: Any, extra_kwargs: dict[str, Any]
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        return extra_kwargs, {}


class Reason(Strict):
    reason = serializers.CharField(max_length=2000)


class AsOf(serializers.Serializer[Any]):
    as_of = Time(required=False, help_text="By default, now.")


class _QueryTime(forms.Field):
    def to_python(self, value: str | None) -> datetime | None:
        try:
            return clock.parse(value) if value else None
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


@extend_schema_field(OpenApiTypes.DATETIME)
class TimeFilter(django_filters.Filter):
    field_class = _QueryTime


class _QueryFlag(forms.Field):
    def to_python(self, value: str | None) -> bool | None:
        if value and value.lower() not in ("true", "false", "1", "0"):
            raise forms.ValidationError("Give true or false.")
        return value.lower() in ("true", "1") if value else None


@extend_schema_field(OpenApiTypes.BOOL)
class FlagFilter(django_filters.Filter):
    field_class = _QueryFlag
