"""Made-up systems on their way into service, with one example of each route."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from certification.certificates.checklist import CHECKLIST
from certification.certificates.models import INSTALLATION_ITEMS, Item
from certification.certificates.services.certificates import issue_certificate
from certification.certificates.services.evidence import submit_evidence
from certification.repairs.services import modifications
from certification.sequential.services.classes import create_class
from certification.sequential.services.sequential_tests import start_test
from navmon import clock
from navmon.accounts.access import Actor
from navmon.records.models import Facility
from navmon.records.services.facilities import create_facility
from navmon.records.services.intake import record_events

AIRPORTS = {
    "XHAL": ("NORTH", "Halloway"),
    "XIVY": ("NORTH", "Ivymere"),
    "XJUN": ("ISLES", "Juniper Sound"),
    "XKEL": ("ISLES", "Kelpholm"),
}
NEW_RUNWAYS = ("XHAL-08", "XHAL-26", "XIVY-13", "XJUN-02", "XJUN-20")
LOCALIZER, GLIDE_PATH = "Norvane LZ-90", "Norvane GS-90"
TYPE_ITEMS = [item for item in CHECKLIST if item not in INSTALLATION_ITEMS]
PARTICULARS: dict[str, dict[str, Any]] = {
    Item.DESIGN_MTBO: {"mtbo_hours": 11_500},
    Item.SOFTWARE_ASSURANCE: {"severity_class": 1, "assurance_level": "AL1"},
    Item.HARDWARE_ASSURANCE: {
        "severity_class": 1,
        "assurance_level": "B",
        "mitigation": "Two independent monitor channels of unlike design.",
    },
}


@dataclass(frozen=True)
class Stage:
    """Helpers that create the made-up records. Their times are days before today."""

    maintainer: Actor
    regulator: Actor
    today: datetime

    def ago(self, days: float) -> datetime:
        return self.today - timedelta(minutes=round(days * 24 * 60))

    def install(self, runway: str, model: str, days: int, category: str = "III-L4") -> Facility:
        airport, number = runway.split("-")
        organisation, town = AIRPORTS[airport]
        suffix, subsystem = ("GP", "glide_path") if model == GLIDE_PATH else ("LOC", "localizer")
        return create_facility(
            actor=self.maintainer,
            organisation=organisation,
            code=f"{runway}-{suffix}",
            name=f"{town} {number}",
            airport=airport,
            runway=number,
            subsystem=subsystem,
            equipment_type=model,
            category=category,
            in_service_from=self.ago(days),
        )

    def fail(self, outages: Iterable[tuple[Facility, float]], component: str) -> None:
        rows = [
            {
                "facility": facility.code,
                "kind": "outage",
                "start": self.ago(days),
                "end": self.ago(days) + timedelta(minutes=35 + 17 * (index % 5)),
                "cause": "component failure",
                "component": component,
            }
            for index, (facility, days) in enumerate(outages)
        ]
        record_events(actor=self.maintainer, rows=rows)

    def document(self, facility: Facility, items: Iterable[Item], actor: Actor) -> None:
        for item in items:
            issuer = facility.code if item in INSTALLATION_ITEMS else facility.equipment_type
            reference = f"{issuer} {item.label.lower().replace('mtbo', 'MTBO')} report, issue 1"
            particulars = PARTICULARS.get(item, {})
            submit_evidence(
                actor=actor, facility=facility, item=item, reference=reference, **particulars
            )


def load(*, maintainer: Actor, regulator: Actor) -> None:
    stage = Stage(maintainer, regulator, clock.now().replace(minute=0, second=0))
    _class_with_a_discordant_member(stage)
    _accepted_class(stage)
    _subsequent_systems(stage)
    _rejected_test(stage)


def _class_with_a_discordant_member(stage: Stage) -> None:
    members = [
        stage.install(runway, LOCALIZER, 290 - 10 * index)
        for index, runway in enumerate(NEW_RUNWAYS)
    ]
    discordant = members[2]
    stage.fail([(discordant, days) for days in (240.3, 205.6, 170.1, 125.4, 85.8, 40.2)], "antenna")
    stage.fail([(members[3], 155.5)], "monitor")
    group = create_class(
        actor=stage.regulator, code="LZ-90", name="Level 4 localizers", members=members
    )
    start_test(actor=stage.regulator, facility_class=group, plan="90", started_at=stage.ago(290))
    stage.document(members[0], [Item.INTEGRITY_ANALYSIS, Item.FACTORY_TESTS], stage.regulator)
    stage.document(members[0], [Item.SOFTWARE_ASSURANCE], stage.maintainer)

    seals, _ = (
        modifications.propose_modification(
            actor=stage.maintainer,
            organisation="NORTH",
            equipment_type=LOCALIZER,
            reference=reference,
            description=description,
            test_plan="Check the course and width on the ground before and after, then run 24 h.",
            designer="Norvane",
        )
        for reference, description in (
            ("SB 90-014", "New seals keep water out of the antenna feeder connectors."),
            ("SB 90-017", "Monitor firmware 2.3 filters brief disturbances by taxiing aircraft."),
        )
    )
    seals = modifications.approve_modification(
        actor=stage.regulator, modification=seals, outcome="ground_check"
    )
    for member in members[:2]:
        modifications.record_embodiment(
            actor=stage.maintainer,
            modification=seals,
            facility=member,
            embodied_at=stage.today,
            check_reference=f"{member} ground check 14",
        )


def _accepted_class(stage: Stage) -> None:
    members = [
        stage.install(runway, GLIDE_PATH, 800 - 45 * index)
        for index, runway in enumerate(NEW_RUNWAYS[:4])
    ]
    during = (741.2, 668.5, 622.7, 590.1, 551.4, 503.9, 466.3, 440.6)
    since = (290.2, 251.7, 188.4, 131.9, 0.3)  # the last is still in its test period
    stage.fail(
        [(members[index % 4], days) for index, days in enumerate(during + since)], "modulator"
    )
    group = create_class(
        actor=stage.regulator, code="GS-90", name="Category III glide paths", members=members
    )
    test = start_test(
        actor=stage.regulator, facility_class=group, plan="90", started_at=stage.ago(800)
    )
    for member in (members[0], members[3]):  # once in each organisation
        stage.document(member, TYPE_ITEMS, stage.regulator)
    for member in members:
        stage.document(member, INSTALLATION_ITEMS, stage.regulator)
        issue_certificate(
            actor=stage.regulator,
            facility=member,
            route="test",
            test=test,
            issued_at=stage.ago(400),
        )


def _subsequent_systems(stage: Stage) -> None:
    certified = stage.install("XJUN-20", GLIDE_PATH, 140)
    stage.document(certified, INSTALLATION_ITEMS, stage.regulator)
    issue_certificate(
        actor=stage.regulator, facility=certified, route="fast_track", issued_at=stage.ago(105)
    )
    proving = stage.install("XIVY-31", GLIDE_PATH, 33, "II")
    stage.fail([(proving, 12.4)], "power supply")
    stage.document(proving, [Item.FACTORY_TESTS, Item.GROUND_CHECK], stage.maintainer)


def _rejected_test(stage: Stage) -> None:
    facility = stage.install("XKEL-16", "Veltrix LZ-55", 230, "II")
    stage.fail([(facility, days) for days in (196.3, 151.8, 97.5, 38.1)], "power amplifier")
    start_test(
        actor=stage.regulator,
        facility=facility,
        plan="60",
        started_at=stage.ago(230),
        design_mtbo_hours=5200,
    )
