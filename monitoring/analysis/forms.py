from collections.abc import Iterable
from datetime import UTC, datetime, time
from typing import Any

from django import forms

from certification.models import FacilityClass
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.models import Organisation
from navmon.records.filters import GROUPINGS
from navmon.records.models import EquipmentType, Facility
from navmon.records.selectors import airports_of
from navmon.web.forms import TimeField


class DayField(forms.DateField):
    """Gives the day's first instant in UTC."""

    widget = forms.DateInput(attrs={"type": "date"})

    def clean(self, value: Any) -> datetime | None:
        day = super().clean(value)
        try:
            return day and clock.normalise(datetime.combine(day, time(), UTC))
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class PeriodForm(forms.Form):
    """The period to study, and the availability objective to compare with."""

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.fields = {  # `from` is a keyword, so it cannot be a class attribute
            "from": DayField(label="From", required=False),
            "to": DayField(label="Up to", required=False),
            "objective": forms.FloatField(
                label="Availability objective (%)", required=False, min_value=0, max_value=100
            ),
        }


class PopulationForm(PeriodForm):
    """Adds the menus that choose which facilities to study."""

    def __init__(self, data: Any, actor: Actor) -> None:
        super().__init__(data)
        organisations = actor.visible(Organisation.objects.all())
        airports = [row["spelling"] for row in airports_of(actor.visible(Facility.objects.all()))]
        if data and (asked := data.get("airport")):  # an address may spell it in another case
            self.data = data.copy()
            self.data["airport"] = {each.upper(): each for each in airports}.get(
                asked.upper(), asked
            )
        types = actor.visible(EquipmentType.objects.all())
        classes = actor.visible(FacilityClass.objects.all())
        self.fields = {
            "organisation": _menu("Organisation", organisations.values_list("code", flat=True)),
            "airport": _menu("Airport", airports),
            "equipment_type": _menu("Type", types.values_list("name", flat=True)),
            "facility_class": _menu("Class", classes.values_list("code", flat=True)),
            **self.fields,
        }


class PeriodEventsForm(forms.Form):
    """Reads the address of the list of events behind a period's figures."""

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        scope = ("facility", "facility_class", *GROUPINGS)
        self.fields = {
            "from": TimeField(required=False),
            "to": TimeField(required=False),
            **{name: forms.CharField(required=False) for name in scope},
        }


def _menu(label: str, names: Iterable[str]) -> forms.Field:
    choices = [("", "Any"), *((name, name) for name in names)]
    return forms.ChoiceField(label=label, required=False, choices=choices)
