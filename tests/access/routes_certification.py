from datetime import timedelta

from certification.certificates.services import evidence
from certification.repairs.services import modifications, restoration
from certification.sequential.services import classes, sequential_tests
from navmon import clock
from tests import support
from tests.access.routes_core import WHY, code, now, why
from tests.access.rules import MAINTAINER, REGULATOR, SECRET, VIEWER, Rule

CHANGE = {"description": SECRET, "test_plan": SECRET, "designer": SECRET}


def extend(world):
    author, maintainer, kind = world.author, world.actors[MAINTAINER], f"{SECRET} class type"
    world.members = [
        support.facility(f"{SECRET}-M{index}", world.org, equipment_type=kind) for index in range(3)
    ]
    first = world.members[0]
    world.group = classes.create_class(actor=author, code=f"{SECRET}-C", members=world.members[:2])
    world.test = sequential_tests.start_test(
        actor=author, facility_class=world.group, plan="90", started_at=support.START
    )
    world.evidence = evidence.submit_evidence(
        actor=maintainer, facility=first, item="ground_check", reference=SECRET
    )
    for hours in (10, 100):
        support.event(first, hours)
    world.restoration = restoration.record_return(
        actor=author, facility=first, returned_at=support.at(11), reason=SECRET
    )
    world.change, approved = (
        modifications.propose_modification(
            actor=maintainer, organisation=world.org, equipment_type=kind, reference=name, **CHANGE
        )
        for name in (f"{SECRET}-1", f"{SECRET}-2")
    )
    world.approved = modifications.approve_modification(
        actor=author, modification=approved, outcome="recertification"
    )
    world.fitting = modifications.record_embodiment(
        actor=author, modification=world.approved, facility=first, embodied_at=support.at(5)
    )


def id_of(name):
    return lambda world: [getattr(world, name).pk]


def group(world):
    return [world.group.code]


def member(world):
    return [world.members[0].code]


def certificate(world):
    return [world.facility.certificates.first().pk]


def new_certificate(world):
    return {"facility": world.facility.code, "route": "existing", "issued_at": now()}


def new_class(world):
    return {"code": "NEW", "members": member(world)}


def new_test(world):
    return {"facility_class": world.group.code, "plan": "90", "started_at": now()}


def newcomer(world):
    return {"facility": world.members[2].code}


def removal(world):
    return {"facility": world.members[0].code, **WHY}


def new_evidence(world):
    return {"facility": world.facility.code, "item": "flight_check", "reference": "FC 1"}


def new_return(world):
    return {"facility": world.members[0].code, "returned_at": now()}


def new_change(world):
    kind = world.members[0].equipment_type.name
    return {"organisation": world.org, "equipment_type": kind, "reference": "SB 9", **CHANGE}


def outcome(world):
    return {"outcome": "installation_check"}


def new_fitting(world):
    return {"modification": world.approved.pk, "embodied_at": now(), **newcomer(world)}


def programme(world):
    dates = [now(), clock.iso(clock.now() + timedelta(days=30))]
    return {"required_mtbo_hours": 2000, "true_mtbo_hours": 4000, "installations": dates}


def form(route, role, **options):
    return Rule(route, get=role, post=role, **options)


RULES = [
    *(Rule(route, get=VIEWER) for route in ("tests", "classes", "certificates", "modifications")),
    Rule("planner", get=VIEWER),
    Rule("signing-keys", get=VIEWER),
    Rule("api-signing-key-list", get=VIEWER),
    Rule("test", get=VIEWER, args=id_of("test")),
    form("test-start", REGULATOR, body=new_test),
    form("test-void", REGULATOR, args=id_of("test"), body=why),
    Rule("class", get=VIEWER, args=group),
    form("class-add", REGULATOR),
    form("class-member-add", REGULATOR, args=group, body=newcomer),
    form(
        "class-member-remove", REGULATOR, args=lambda world: group(world) + member(world), body=why
    ),
    Rule("certificate", get=VIEWER, args=certificate),
    form("certificate-add", REGULATOR, args=code, body=new_certificate),
    form("certificate-void", REGULATOR, args=certificate, body=why),
    Rule("facility-certification", get=VIEWER, args=member),
    form(
        "evidence-add",
        MAINTAINER,
        args=lambda world: [*code(world), "flight_check"],
        body=new_evidence,
    ),
    Rule("evidence-accept", post=REGULATOR, args=id_of("evidence")),
    form("evidence-void", REGULATOR, args=id_of("evidence"), body=why),
    form("restoration-add", MAINTAINER, args=member, body=new_return),
    form("restoration-void", MAINTAINER, args=id_of("restoration"), body=why),
    Rule("modification", get=VIEWER, args=id_of("approved")),
    form("modification-add", MAINTAINER, body=new_change),
    form("modification-approve", REGULATOR, args=id_of("change"), body=outcome),
    form("modification-reject", REGULATOR, args=id_of("change"), body=why),
    form("embodiment-add", MAINTAINER, args=id_of("approved"), body=new_fitting),
    form("embodiment-void", REGULATOR, args=id_of("fitting"), body=why),
    Rule("api-certificate-list", get=VIEWER, post=REGULATOR, body=new_certificate, names=True),
    Rule("api-certificate-detail", get=VIEWER, args=certificate),
    Rule("api-certificate-void", post=REGULATOR, args=certificate, body=why),
    Rule("api-class-list", get=VIEWER, post=REGULATOR, body=new_class, names=True),
    Rule("api-class-detail", get=VIEWER, patch=REGULATOR, args=group),
    Rule("api-class-configuration", get=VIEWER, args=group),
    Rule("api-class-add", post=REGULATOR, args=group, body=newcomer),
    Rule("api-class-remove", post=REGULATOR, args=group, body=removal),
    Rule("api-test-list", get=VIEWER, post=REGULATOR, body=new_test, names=True),
    Rule("api-test-detail", get=VIEWER, args=id_of("test")),
    Rule("api-test-curves", get=VIEWER, args=id_of("test")),
    Rule("api-test-void", post=REGULATOR, args=id_of("test"), body=why),
    Rule("api-planner-list", post=VIEWER, body=programme),
    Rule("api-facility-certification", get=VIEWER, args=member),
    Rule("api-facility-restoration", get=VIEWER, args=member),
    Rule("api-evidence-list", get=VIEWER, post=MAINTAINER, body=new_evidence, names=True),
    Rule("api-evidence-detail", get=VIEWER, args=id_of("evidence")),
    Rule("api-evidence-accept", post=REGULATOR, args=id_of("evidence")),
    Rule("api-evidence-void", post=REGULATOR, args=id_of("evidence"), body=why),
    Rule("api-restoration-list", get=VIEWER, post=MAINTAINER, body=new_return, names=True),
    Rule("api-restoration-detail", get=VIEWER, args=id_of("restoration")),
    Rule("api-restoration-void", post=MAINTAINER, args=id_of("restoration"), body=why),
    Rule("api-modification-list", get=VIEWER, post=MAINTAINER, body=new_change, names=True),
    Rule("api-modification-detail", get=VIEWER, args=id_of("change")),
    Rule("api-modification-approve", post=REGULATOR, args=id_of("change"), body=outcome),
    Rule("api-modification-reject", post=REGULATOR, args=id_of("change"), body=why),
    Rule("api-embodiment-list", get=VIEWER, post=MAINTAINER, body=new_fitting, names=True),
    Rule("api-embodiment-detail", get=VIEWER, args=id_of("fitting")),
    Rule("api-embodiment-void", post=REGULATOR, args=id_of("fitting"), body=why),
]
