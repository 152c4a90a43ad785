from typing import Any

from django import forms

from certification.certificates.checklist import LEVELS
from certification.certificates.eligibility import Application, RouteAssessment
from certification.certificates.models import Item, Route
from certification.certificates.services.evidence import PARTICULARS
from certification.models import Certificate, Evidence
from navmon.web.forms import fields_of


class CertificateForm(forms.Form):
    """`route` is a route's name, or for a test its id."""

    route = forms.ChoiceField(widget=forms.RadioSelect, required=False)

    def __init__(
        self,
        data: Any,
        application: Application,
        assessments: list[RouteAssessment],
        asked_route: str,
    ) -> None:
        super().__init__(data)
        self.tests = {
            str(each.test.pk): each.test
            for each in assessments
            if each.route == Route.TEST and each.test
        }
        choices = {
            key: f"{test} of {test.subject}, plan {test.plan}" for key, test in self.tests.items()
        }
        choices |= {route.value: str(route.label) for route in (Route.FAST_TRACK, Route.EXISTING)}
        self.fields["route"].choices = list(choices.items())  # type: ignore[attr-defined]
        self.fields |= fields_of(
            Certificate, "issued_at", "category", "observed_hours", "observed_outages"
        )
        for name in ("observed_hours", "observed_outages"):
            self.fields[name].help_text += " Only for a certificate from before navmon."
        # Preselect the route with the fewest unmet conditions, among those that are open or
        # have a test. `existing` is the last resort.
        nearest = [
            str(each.test.pk) if each.route == Route.TEST and each.test else each.route
            for each in sorted(assessments, key=lambda each: len(each.unmet))
            if each.test or each.open
        ]
        route = next(key for key in (asked_route, *nearest, Route.EXISTING) if key in choices)
        self.initial = {"route": route, "category": application.category}
        if route != Route.EXISTING:
            self.initial["issued_at"] = application.as_of.replace(second=0)
            self.extra_fields = ("observed_hours", "observed_outages")

    def arguments(self) -> dict[str, Any]:
        values = self.cleaned_data
        if test := self.tests.get(values["route"]):
            return values | {"route": Route.TEST, "test": test}
        return values | {"route": values["route"] or Route.EXISTING}


class EvidenceForm(forms.Form):
    """Has the fields that one checklist item takes."""

    def __init__(self, data: Any, item: Item) -> None:
        super().__init__(data)
        is_required = {"dated": False} | PARTICULARS.get(item, {})
        self.fields = fields_of(Evidence, "reference", *is_required, "note")
        for name, required in is_required.items():
            self.fields[name].required = required
        if levels := LEVELS.get(item):
            choices = [("", "---------"), *zip(levels, levels, strict=True)]
            self.fields["assurance_level"] = forms.ChoiceField(choices=choices)
