from monitoring.systems.services import create_diagram
from tests.access.rules import MAINTAINER, SECRET, VIEWER, Rule

UNIT = {"mtbf_hours": 1000}
FORM = {
    "do": "save",
    "name": "Lamp",
    "mission_hours": 1,
    "period_days": 30,
    "block.kind": "unit",
    "block.mtbf_hours": 5,
}


def extend(world):
    block = {"facility": world.facility.code}
    world.diagram = create_diagram(
        actor=world.author, organisation=world.org, name=SECRET, block=block
    )


def diagram(world):
    return [world.diagram.pk]


def form(world):
    return FORM | {"organisation": world.org}


def fields(world):
    return {"organisation": world.org, "name": "Lamp", "block": UNIT}


def calculation(name, **body):
    return Rule(f"api-model-{name}", post=VIEWER, body=lambda world: body)


RULES = [
    Rule("system-models", get=VIEWER),
    Rule("system-model", get=VIEWER, args=diagram),
    Rule("system-model-new", get=MAINTAINER, post=MAINTAINER, body=form, names=True),
    Rule("system-model-edit", get=MAINTAINER, post=MAINTAINER, args=diagram, body=form),
    Rule("system-model-example", get=VIEWER, args=lambda world: ["gps-5"], shared=True),
    Rule("flight-path", get=VIEWER, post=VIEWER),
    Rule("planning-sums", get=VIEWER),
    Rule("api-model-list", get=VIEWER, post=MAINTAINER, body=fields, names=True),
    Rule("api-model-detail", get=VIEWER, patch=MAINTAINER, args=diagram, body=fields),
    Rule("api-model-result", get=VIEWER, args=diagram),
    Rule("api-model-examples", get=VIEWER),
    calculation("evaluate", block=UNIT, mission_hours=1),
    calculation("flight-path", receiver=UNIT, segments=[{"minutes": 5, "signal": UNIT}]),
    calculation("response-time", availability=0.99, mtbf_hours=5000, other_delays_hours=3),
    calculation("required-mtbf", availability=0.99, mttr_hours=3),
    calculation("replacement", mean_life_hours=3000, shape=3, age_hours=1000),
]
