from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_http_methods

from certification.models import Certificate
from certification.services.certificates import issue_certificate
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.records.models import Facility
from navmon.records.selectors import facility_for
from navmon.web.forms import fields_of, form_page, posted


@require_http_methods(["GET", "POST"])
def add(request: HttpRequest, code: str) -> HttpResponse:
    facility = facility_for(request, code, Role.REGULATOR)
    form = forms.Form(posted(request), initial={"category": facility.category})
    form.fields = fields_of(
        Certificate, "issued_at", "category", "observed_hours", "observed_outages"
    )

    def act(values: dict[str, Any]) -> Facility:
        issue_certificate(actor=actor_of(request), facility=facility, route="existing", **values)
        messages.success(request, "The certificate is recorded, and the monitor has started.")
        return facility

    title = f"Record the certificate of {facility}"
    return form_page(request, form, act, title=title, back=facility.get_absolute_url())
