from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from django import forms

from certification.sequential import planning
from navmon import clock
from navmon.web.forms import TimeField


class FacilityChoices(forms.ModelMultipleChoiceField):
    def label_from_instance(self, facility: Any) -> str:
        level = facility.category or f"{facility.required_mtbo_hours:g} h"
        since = facility.service_start.date().isoformat()
        return f"{facility.code}: {facility.get_subsystem_display()}, {level}, since {since}"


class PlannerForm(forms.Form):
    required_mtbo_hours = forms.FloatField(
        label="Required MTBO in hours",
        help_text="1000 for category I, 4000 for a level 4 localizer, otherwise 2000.",
        **planning.REQUIRED_HOURS,
    )
    true_mtbo_hours = forms.FloatField(
        label="Assumed true MTBO in hours",
        **planning.TRUE_HOURS,
    )
    systems = forms.IntegerField(
        label="Number of systems", min_value=1, max_value=planning.MOST_SYSTEMS
    )
    dates = forms.CharField(
        label="Installation dates",
        widget=forms.Textarea(attrs={"rows": 2}),
        help_text="As 2027-03-01, separated by spaces or lines. Give the first, or several.",
    )
    days_between = forms.IntegerField(
        label="Days between the remaining installations", min_value=0, max_value=3650
    )
    radiating_share = forms.FloatField(
        help_text="Below 1 for interlocked systems.",
        **planning.SHARE,
    )

    def clean_dates(self) -> list[datetime]:
        dates = []
        for text in self.cleaned_data["dates"].replace(",", " ").split() or [""]:
            try:
                dates.append(
                    clock.normalise(datetime.combine(date.fromisoformat(text), time(), UTC))
                )
            except ValueError:
                raise forms.ValidationError(
                    f"“{text}” is not a date from 1900 to 2199, written as 2027-03-01."
                ) from None
        return sorted(dates)

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if not self.errors:
            dates, step = values.pop("dates"), timedelta(days=values.pop("days_between"))
            remaining = values.pop("systems") - len(dates)
            dates += [dates[-1] + step * (index + 1) for index in range(remaining)]
            if remaining < 0:
                self.add_error("dates", "There are more dates than systems.")
            elif dates[-1] >= clock.LATEST:
                self.add_error("days_between", "The last installation would come after 2199.")
            values["installations"] = dates
        return values


class WhenForm(forms.Form):
    as_of = TimeField(required=False)
