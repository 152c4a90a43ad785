from tests.access.routes_core import code, now, why
from tests.access.rules import MAINTAINER, REGULATOR, SECRET, VIEWER, Rule
from tests.certification.integrity import analysed


def extend(world):
    world.accepted_analysis = analysed.accepted(world.facility, title=SECRET)
    world.proposed_analysis = analysed.proposed(world.facility, title=SECRET)
    world.draft_analysis = analysed.draft(world.facility, title=SECRET)
    world.periodic_check = analysed.check(world.facility, 1, note=SECRET)


def accepted(world):
    return [world.accepted_analysis.pk]


def proposal(world):
    return [world.proposed_analysis.pk]


def draft(*more):
    return lambda world: [world.draft_analysis.pk, *more]


def check(world):
    return [world.periodic_check.pk]


def example(world):
    return ["grn-27-localizer"]


def document(world):
    return {"document": analysed.document()}


def new_analysis(world):
    return document(world) | {"equipment_type": world.facility.equipment_type.name}


def new_check(world):
    return {"facility": world.facility.code, "name": "ground", "done_at": now()}


def tree(world):
    return {"tree": analysed.event("part", 1, 1)}


def form(route, role, args=None, **more):
    return Rule(route, get=role, post=role, args=args, **more)


RULES = [
    Rule("integrity", get=VIEWER),
    Rule("integrity-example", get=VIEWER, args=example, shared=True),
    Rule("integrity-analysis", get=VIEWER, args=accepted),
    Rule("integrity-rates", get=VIEWER, args=accepted),
    Rule("facility-integrity", get=VIEWER, args=code),
    form("integrity-add", MAINTAINER),
    form("integrity-propose", MAINTAINER, draft()),
    form("integrity-accept", REGULATOR, proposal, body=why),
    form("integrity-reject", REGULATOR, proposal, body=why),
    form("integrity-withdraw", MAINTAINER, draft(), body=why),
    form("integrity-edit", MAINTAINER, draft()),
    form("integrity-node", MAINTAINER, draft("hazard-0", "remove")),
    form("integrity-entry-add", MAINTAINER, draft("checks")),
    form("integrity-entry", MAINTAINER, draft("components", 0)),
    form("integrity-entry-remove", MAINTAINER, draft("checks", 1)),
    form("check-log", MAINTAINER, code, body=lambda world: new_check(world) | {"passed": "yes"}),
    form("check-void", MAINTAINER, check, body=why),
    Rule("api-integrity-evaluate", post=VIEWER, body=tree),
    Rule("api-integrity-examples", get=VIEWER),
    Rule("api-integrity-example", get=VIEWER, args=example, shared=True),
    Rule("api-integrity-analysis-list", get=VIEWER, post=MAINTAINER, body=new_analysis, names=True),
    Rule(
        "api-integrity-analysis-detail", get=VIEWER, patch=MAINTAINER, args=draft(), body=document
    ),
    Rule("api-integrity-analysis-propose", post=MAINTAINER, args=draft()),
    Rule("api-integrity-analysis-accept", post=REGULATOR, args=proposal, body=why),
    Rule("api-integrity-analysis-reject", post=REGULATOR, args=proposal, body=why),
    Rule("api-integrity-analysis-withdraw", post=REGULATOR, args=accepted, body=why),
    Rule("api-integrity-analysis-file", get=VIEWER, args=accepted),
    Rule("api-integrity-analysis-results", get=VIEWER, args=accepted),
    Rule("api-integrity-analysis-rates", get=VIEWER, args=accepted),
    Rule("api-integrity-status-list", get=VIEWER),
    Rule("api-facility-integrity", get=VIEWER, args=code),
    Rule("api-check-list", get=VIEWER, post=MAINTAINER, body=new_check, names=True),
    Rule("api-check-detail", get=VIEWER, args=check),
    Rule("api-check-void", post=MAINTAINER, args=check, body=why),
]
