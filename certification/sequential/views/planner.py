"""The page that compares the test plans before a test is started."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from certification.sequential import planning
from certification.sequential.forms import PlannerForm
from navmon import clock


@require_safe
def planner(request: HttpRequest) -> HttpResponse:
    """Starts with the example of EUR Doc 012, B.2: five level 4 localizers, entering in turn."""
    example = {
        "required_mtbo_hours": 4000,
        "true_mtbo_hours": 8000,
        "systems": 5,
        "dates": clock.now().date().isoformat(),
        "days_between": 61,
        "radiating_share": 1,
    }
    form = PlannerForm(example | request.GET.dict())
    outlooks = planning.outlooks(**form.cleaned_data) if form.is_valid() else []
    return render(
        request, "certification/sequential/planner.html", {"form": form, "outlooks": outlooks}
    )
