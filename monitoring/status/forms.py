from datetime import datetime

from django import forms

from navmon import clock
from navmon.web.forms import TimeField


class AsOfForm(forms.Form):
    as_of = TimeField(required=False)

    def moment(self) -> datetime:
        return (self.is_valid() and self.cleaned_data["as_of"]) or clock.now()
