from typing import Any

from django import forms

from certification.models import Decision
from navmon.records.models import Facility
from navmon.web.forms import fields_of


class DecisionForm(forms.Form):
    """Its page is in `monitoring/queue/views.py`, because it shows the facility's breaches too."""

    def __init__(self, data: Any, facility: Facility, **options: Any) -> None:
        super().__init__(data, **options)
        self.fields = fields_of(Decision, "action", "category", "effective_at", "reason")
        self.fields["effective_at"].required = False
        self.fields["effective_at"].help_text = "By default, now. It answers alerts opened by then."
        if facility.category is None:
            del self.fields["category"]
