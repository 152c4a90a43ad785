from django import forms
from django.conf import settings

from navmon.accounts import services


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="What will use it, such as “remote monitor”.")
    days = forms.IntegerField(
        label="Days until it expires",
        min_value=1,
        max_value=services.LONGEST_TOKEN_DAYS,
        initial=lambda: settings.NAVMON_TOKEN_DAYS,
    )
