from typing import Any

from django import forms
from django.db.models import QuerySet

from certification.models import Embodiment, Modification, Restoration
from certification.repairs.models import ModificationOutcome
from navmon.accounts.access import Actor
from navmon.accounts.models import Organisation, Role
from navmon.records.models import EquipmentType, Facility
from navmon.web.forms import fields_of, text_area


class ModificationForm(forms.Form):
    def __init__(self, data: Any, actor: Actor) -> None:
        super().__init__(data)
        owners = actor.visible(Organisation.objects.all(), Role.MAINTAINER)
        types = actor.visible(EquipmentType.objects.all(), Role.MAINTAINER)
        self.fields = {
            "organisation": forms.ChoiceField(choices=[(each.code, str(each)) for each in owners]),
            "equipment_type": forms.ChoiceField(choices=[(each.name, each.name) for each in types]),
            **fields_of(Modification, "reference", "description", "test_plan", "designer"),
        }


class ApprovalForm(forms.Form):
    outcome = forms.ChoiceField(
        label="A modified facility needs",
        choices=ModificationOutcome.choices,
        widget=forms.RadioSelect,
    )
    reason = text_area("Remarks", required=False)


class FittingForm(forms.Form):
    def __init__(self, data: Any, facilities: QuerySet[Facility], **options: Any) -> None:
        super().__init__(data, **options)
        self.fields = {
            "facility": forms.ModelChoiceField(facilities, to_field_name="code"),
            **fields_of(Embodiment, "embodied_at", "check_reference"),
        }


class ReturnForm(forms.Form):
    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.fields = fields_of(Restoration, "returned_at", "reason")
