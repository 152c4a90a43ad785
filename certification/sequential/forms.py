from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from django import forms
from django.db.models import QuerySet

from certification.models import FacilityClass, SequentialTest
from certification.sequential import planning
from certification.sequential.models import PlanName
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.models import Role
from navmon.records.models import Facility
from navmon.web.forms import SuggestInput, TimeField, fields_of

PLAN_CHOICES = [
    (PlanName.NINETY, "90% confidence: for any system, and opens the fast track. At least a year."),
    (PlanName.SIXTY, "60% confidence: with a design MTBO of twice the required. At least a year."),
    (PlanName.INTERMEDIATE, "Intermediate: one facility of a certified type. No minimum."),
]


class FacilityChoices(forms.ModelMultipleChoiceField):
    def label_from_instance(self, facility: Any) -> str:
        level = facility.category or f"{facility.required_mtbo_hours:g} h"
        since = facility.service_start.date().isoformat()
        return f"{facility.code}: {facility.get_subsystem_display()}, {level}, since {since}"


class ClassForm(forms.Form):
    def __init__(self, data: Any, candidates: QuerySet[Facility]) -> None:
        super().__init__(data)
        self.fields = fields_of(FacilityClass, "code", "name")
        self.fields["members"] = FacilityChoices(
            candidates,
            to_field_name="code",
            widget=forms.CheckboxSelectMultiple,
            help_text="They share one subsystem and required MTBO. More can join later.",
        )


class MemberForm(forms.Form):
    def __init__(self, data: Any, candidates: QuerySet[Facility]) -> None:
        super().__init__(data)
        self.fields["facility"] = forms.ModelChoiceField(
            candidates,
            to_field_name="code",
            help_text="Those of the class's type that you regulate.",
        )


class StartTestForm(forms.Form):
    def __init__(self, data: Any, actor: Actor, **options: Any) -> None:
        super().__init__(data, **options)
        classes = actor.visible(FacilityClass.objects.order_by("code"), Role.REGULATOR)
        facilities = actor.visible(Facility.objects.order_by("code"), Role.REGULATOR)
        self.fields = {
            "facility_class": forms.ModelChoiceField(
                classes, to_field_name="code", label="Class", required=False
            ),
            "facility": forms.ModelChoiceField(
                facilities,
                to_field_name="code",
                label="Or one facility",
                required=False,
                widget=SuggestInput(facilities.values_list("code", flat=True)),
                error_messages={"invalid_choice": "You regulate no facility with this code."},
            ),
            "plan": forms.ChoiceField(choices=PLAN_CHOICES, widget=forms.RadioSelect),
            **fields_of(SequentialTest, "started_at", "design_mtbo_hours", "category"),
        }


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
