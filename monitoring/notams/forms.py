from typing import Any

from django import forms

from monitoring.notams.models import Difference
from monitoring.notams.services import MAX_CHARACTERS, TOO_LONG
from navmon.accounts.access import Actor
from navmon.accounts.models import Organisation, Role
from navmon.formats.notams.decoding import decode
from navmon.formats.notams.message import NotUnderstood
from navmon.records.forms import KIND_CHOICES, EventForm
from navmon.web.forms import TimeField, text_area


class AddForm(forms.Form):
    organisation = forms.CharField(max_length=40, widget=forms.Select)
    text = forms.CharField(
        label="Paste NOTAMs",
        required=False,
        strip=False,
        widget=forms.Textarea(attrs={"rows": 12, "spellcheck": "false", "class": "notam"}),
    )
    file = forms.FileField(label="Or choose a text file", required=False)

    def __init__(self, actor: Actor, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        owners = actor.visible(Organisation.objects.all(), Role.MAINTAINER)
        self.fields["organisation"].widget.choices = [(each.code, str(each)) for each in owners]

    def clean_file(self) -> str:
        upload = self.cleaned_data["file"]
        if not upload:
            return ""
        if upload.size > MAX_CHARACTERS:
            raise forms.ValidationError(TOO_LONG)
        try:
            return decode(upload.read())
        except NotUnderstood as problem:
            raise forms.ValidationError(str(problem)) from None

    def clean(self) -> None:
        given = [self.cleaned_data.get(name, "").strip() for name in ("text", "file")]
        if not self.errors and all(given) == any(given):
            self.add_error("text", "Either paste NOTAMs or choose a file.")


class FindingEventForm(EventForm):
    # No kind is preselected: a NOTAM does not say whether the loss was planned.
    kind = forms.ChoiceField(
        choices=[choice for choice in KIND_CHOICES if choice[0] != "failure"],
        widget=forms.RadioSelect,
    )


class ExplanationForm(forms.Form):
    type = forms.ChoiceField(label="Finding", choices=Difference.choices)
    start = TimeField()
    end = TimeField(help_text="For a finding that is still going on, give a time to come.")
    reason = text_area("Why they differ", help_text="Such as: the work was put off for weather.")
