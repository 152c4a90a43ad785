from certification.services.decisions import decide
from tests.access.routes_core import WHY, code, now
from tests.access.rules import REGULATOR, VIEWER, Rule


def extend(world):
    start = world.facility.in_service_from
    world.decision = decide(
        actor=world.author, facility=world.facility, action="keep", effective_at=start, **WHY
    )


def new_decision(world):
    return {"facility": world.facility.code, "action": "keep", "effective_at": now(), **WHY}


RULES = [
    Rule("queue", get=VIEWER),
    Rule("facility-decide", get=VIEWER, args=code),
    Rule("api-decision-list", get=VIEWER, post=REGULATOR, body=new_decision, names=True),
    Rule("api-decision-detail", get=VIEWER, args=lambda world: [world.decision.pk]),
]
