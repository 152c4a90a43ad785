"""What the certification pages have in common."""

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
    return reverse("facility-certification", args=[facility.code]) + (anchor and f"#{anchor}")


def reason_page(
    request: HttpRequest, act: Callable[[str], Any], *, done: str, back: str, **context: Any
) -> HttpResponse:
    """Ask why, hand the reason to `act`, say what is `done` and go `back`."""

    def submit(values: dict[str, Any]) -> str:
        act(values["reason"])
        messages.success(request, done)
        return back

    return form_page(request, ReasonForm(posted(request)), submit, back=back, **context)
