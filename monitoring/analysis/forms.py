from datetime import UTC, datetime, time
from typing import Any

from django import forms

from navmon import clock


class DayField(forms.DateField):
    """Gives the day's first instant in UTC."""

    widget = forms.DateInput(attrs={"type": "date"})

    def clean(self, value: Any) -> datetime | None:
        day = super().clean(value)
        try:
            return day and clock.normalise(datetime.combine(day, time(), UTC))
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None
