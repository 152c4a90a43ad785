"""Helpers that the views of several certification features share."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from navmon.records.models import Facility
from navmon.web.forms import ReasonForm, form_page, posted

get_or_post = require_http_methods(["GET", "POST"])


def tab_of(facility: Facility, anchor: str = "") -> str:
    """The address of a facility's certification tab."""
    return reverse("facility-certification", args=[facility.code]) + (anchor and f"#{anchor}")


def reason_page(
    request: HttpRequest, act: Callable[[str], Any], *, done: str, back: str, **context: Any
) -> HttpResponse:
    """A form that asks for a reason, calls `act` with it, shows `done` and redirects to `back`."""

    def submit(values: dict[str, Any]) -> str:
        act(values["reason"])
        messages.success(request, done)
        return back

    return form_page(request, ReasonForm(posted(request)), submit, back=back, **context)
