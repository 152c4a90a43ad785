"""The page of maintenance calculators: response time, required MTBF and replacement age."""

from collections.abc import Callable
from typing import Any

from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from monitoring.systems.forms import ReplacementForm, RequiredMtbfForm, ResponseTimeForm
from navmon.stats.systems import planning

# Each sum's form, its function, and the figures that it starts with.
SUMS: dict[str, tuple[type[Form], Callable[..., Any], dict[str, float]]] = {
    "response": (
        ResponseTimeForm,
        planning.response_time,
        {"availability": 0.998, "mtbf_hours": 14000, "other_delays_hours": 22.5},
    ),
    "required": (
        RequiredMtbfForm,
        planning.required_mtbf,
        {"availability": 0.998, "mttr_hours": 24},
    ),
    "replacement": (
        ReplacementForm,
        planning.replacement_at_age,
        {"mean_life_hours": 3000, "shape": 3, "age_hours": 1500},
    ),
}


@require_safe
def planning_sums(request: HttpRequest) -> HttpResponse:
    context = {}
    for prefix, (form_class, calculate, starting) in SUMS.items():
        values = {f"{prefix}-{name}": value for name, value in starting.items()}
        form, result = form_class(values | request.GET.dict(), prefix=prefix), None
        if form.is_valid():
            try:
                result = calculate(**form.cleaned_data)
            except ValueError as error:
                form.add_error("age_hours", str(error))
        context[prefix] = {"form": form, "result": result}
    return render(request, "monitoring/systems/planning.html", context)
