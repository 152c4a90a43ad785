from datetime import datetime
from typing import Any

from django import forms

from certification.decisions.models import Action
from certification.decisions.services import restorable_categories
from certification.models import Decision
from certification.snapshots import load_record
from navmon import clock
from navmon.records.models import Facility
from navmon.web.forms import fields_of

_CATEGORY_HELP = "Needed to recategorise, and to restore a facility that is below its certificate."


class DecisionForm(forms.Form):
    """Its page is in `monitoring/queue/views.py`, because it shows the facility's breaches too."""

    def __init__(self, data: Any, facility: Facility, **options: Any) -> None:
        super().__init__(data, **options)
        self.facility = facility
        self.fields = fields_of(Decision, "action", "category", "effective_at", "reason")
        self.fields["effective_at"].required = False
        self.fields["effective_at"].help_text = "By default, now. It answers alerts opened by then."
        if facility.category is None:
            del self.fields["category"]
            return
        self.fields["category"].help_text = _CATEGORY_HELP
        if self.initial.get("action") == Action.RESTORE and len(self._restorable(clock.now())) > 1:
            self.initial = {**self.initial, "category": None}  # the regulator must choose it

    def _restorable(self, moment: datetime) -> tuple[str, ...]:
        return restorable_categories(load_record(self.facility).standing(clock.seconds(moment)))

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if values.get("action") == Action.RESTORE and not values.get("category"):
            choices = self._restorable(values.get("effective_at") or clock.now())
            if len(choices) > 1:
                self.add_error(
                    "category",
                    f"Choose the category to restore to: {', '.join(choices[:-1])} or "
                    f"{choices[-1]}. {self.facility} is below its certified category.",
                )
        return values
