from typing import Any

from django import forms

from monitoring.models import Subscription
from navmon.accounts.access import Actor
from navmon.records.forms import organisation_field
from navmon.records.models.notices import Topic
from navmon.web.forms import fields_of


class SubscriptionForm(forms.Form):
    def __init__(self, data: Any, actor: Actor) -> None:
        initial = {"channel": "email", "address": actor.user.email, "topics": Topic.values}
        super().__init__(data, initial=initial)
        self.fields = {
            "organisation": organisation_field(actor),
            **fields_of(Subscription, "channel", "address"),
            "topics": forms.MultipleChoiceField(
                label="Tell me when", choices=Topic.choices, widget=forms.CheckboxSelectMultiple
            ),
            **fields_of(Subscription, "alerts_only"),
        }
