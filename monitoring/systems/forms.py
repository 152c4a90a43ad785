from typing import Any

from django import forms

from monitoring.systems.models import Diagram
from navmon.accounts.access import Actor
from navmon.accounts.models import Organisation, Role
from navmon.stats.systems.blocks import MAX_HOURS, MIN_HOURS
from navmon.stats.systems.planning import (
    MAX_AVAILABILITY,
    MAX_SHAPE,
    MIN_AVAILABILITY,
    MIN_SHAPE,
)
from navmon.web.forms import fields_of, version_field


class DiagramForm(forms.Form):
    def __init__(self, actor: Actor, diagram: Diagram | None, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = fields_of(Diagram, "name", "mission_hours", "period_days", "description")
        if diagram:
            self.fields |= {**fields_of(Diagram, "archived"), "version": version_field()}
        else:
            owners = actor.visible(Organisation.objects.all(), Role.MAINTAINER)
            menu = forms.Select(choices=[(each.code, str(each)) for each in owners])
            self.fields["organisation"] = forms.CharField(max_length=40, widget=menu)


class MissionForm(forms.Form):
    mission_hours = forms.FloatField(required=False, min_value=0, max_value=MAX_HOURS)


def _hours(label: str, least: float = MIN_HOURS, help_text: str = "") -> forms.FloatField:
    return forms.FloatField(
        label=f"{label} in hours", min_value=least, max_value=MAX_HOURS, help_text=help_text
    )


def _objective() -> forms.FloatField:
    return forms.FloatField(
        label="Availability objective",
        min_value=MIN_AVAILABILITY,
        max_value=MAX_AVAILABILITY,
        help_text="A fraction, such as 0.998.",
    )


class ResponseTimeForm(forms.Form):
    availability = _objective()
    mtbf_hours = _hours("MTBF")
    other_delays_hours = _hours("Other delays", 0, "To report, prepare, travel and repair on site.")


class RequiredMtbfForm(forms.Form):
    availability = _objective()
    mttr_hours = _hours("MTTR", help_text="From the failure until the aid is back.")


class ReplacementForm(forms.Form):
    mean_life_hours = _hours("Mean life")
    shape = forms.FloatField(
        label="Weibull shape",
        min_value=MIN_SHAPE,
        max_value=MAX_SHAPE,
        help_text="1 for random failures; above 1 for a part that wears.",
    )
    age_hours = _hours("Age at replacement")
