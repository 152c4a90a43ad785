"""The calculator of flight-path reliability. Nothing is stored."""

from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_http_methods

from monitoring.systems import outline
from monitoring.systems.observing import by_place, evaluate_flight
from monitoring.systems.outline import OutlineNode, as_group
from monitoring.systems.views.editor import facility_codes
from navmon.accounts.access import actor_of
from navmon.errors import Refusal
from navmon.records.models import Facility
from navmon.stats.systems.examples import FLIGHTS
from navmon.stats.systems.navigation import MAX_SEGMENTS


@dataclass
class Leg:
    minutes: str
    signal: OutlineNode
    errors: list[str] = field(default_factory=list)

    def data(self) -> dict[str, Any]:
        return {"minutes": outline.number_or_text(self.minutes), "signal": self.signal.data()}


def _posted_legs(form: QueryDict) -> list[Leg]:
    places = (f"segments[{index}]" for index in range(MAX_SEGMENTS + 1))
    return [
        Leg(str(form[f"{place}.minutes"]), as_group(OutlineNode.posted(form, f"{place}.signal")))
        for place in places
        if f"{place}.minutes" in form
    ]


@require_http_methods(["GET", "POST"])
def flight_path(request: HttpRequest) -> HttpResponse:
    actor, command = actor_of(request), request.POST.get("do", "calculate")
    example = None
    if request.method == "POST":
        receiver = as_group(OutlineNode.posted(request.POST, "receiver"))
        legs = _posted_legs(request.POST)
    else:
        example = FLIGHTS.get(request.GET.get("example", ""), FLIGHTS["low-route"])
        receiver = as_group(OutlineNode.of(example.receiver))
        legs = [
            Leg(str(each["minutes"]), OutlineNode.of(each["signal"])) for each in example.segments
        ]

    legs = [leg for index, leg in enumerate(legs) if command != f"drop {index}"]
    if command == "extend" and legs:
        legs.append(deepcopy(legs[-1]))
        legs[-1].signal.focused = True
    roots = {"receiver": receiver}
    roots |= {f"segments[{index}].signal": leg.signal for index, leg in enumerate(legs)}
    outline.edit(roots, command)

    flight, errors = None, {}
    try:
        flight = evaluate_flight(
            actor.visible(Facility.objects.all()),
            receiver=receiver.data(),
            segments=[leg.data() for leg in legs],
        )
    except Refusal as refusal:
        errors = by_place(refusal) if command == "calculate" else {}
    others = outline.show_errors(roots, errors)
    for index, leg in enumerate(legs):
        leg.errors = others.pop(f"segments[{index}].minutes", [])
    context = {
        "receiver": receiver,
        "legs": legs,
        "flight": flight,
        "refused": bool(errors),
        "faults": [said for messages in others.values() for said in messages],
        "example": example,
        "examples": FLIGHTS,
        "codes": facility_codes(actor),
    }
    return render(request, "monitoring/systems/flight.html", context)
