"""Made-up block diagrams."""

from monitoring.systems.approaches import approach
from monitoring.systems.services import create_diagram
from navmon.accounts.access import Actor
from navmon.records.models import Facility

STANDBY_POWER = {
    "name": "Power",
    "type": "passive",
    "repair": True,
    "start_failure_probability": 0.02,
    "blocks": [
        {"name": "Mains", "mtbf_hours": 3000, "mttr_hours": 2},
        {"name": "Generator", "mtbf_hours": 10000, "mttr_hours": 40},
    ],
}


def load(*, maintainer: Actor, regulator: Actor) -> None:
    for code in ("XASH-27-LOC", "XELS-18-LOC"):
        create_diagram(actor=maintainer, **approach(Facility.objects.get(code=code)))
    runways = [
        approach(Facility.objects.get(code=f"XBRI-{end}-LOC"))["block"] | {"name": f"Runway {end}"}
        for end in ("05", "23")
    ]
    create_diagram(
        actor=maintainer,
        organisation="NORTH",
        name="XBRI: an approach to either runway",
        description="The figures for the power supply are made up.",
        mission_hours=24,
        block={
            "type": "series",
            "blocks": [STANDBY_POWER, {"type": "active", "repair": True, "blocks": runways}],
        },
    )
