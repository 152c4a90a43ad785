from django import forms

from navmon.web.forms import TimeField, text_area


class SignOffForm(forms.Form):
    note = text_area("Note", required=False)


class ConfirmForm(forms.Form):
    until = TimeField(label="Complete up to")
