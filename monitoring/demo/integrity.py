"""Made-up analyses and checks: one check is overdue, and one component fails too often."""

from datetime import datetime, timedelta
from random import Random
from typing import Any

from certification.integrity.files import example
from certification.integrity.models import AnalysisVersion
from certification.integrity.services import analyses
from certification.integrity.services.checks import log_check
from navmon import clock
from navmon.accounts.access import Actor
from navmon.records.models import Facility
from navmon.records.services.intake import record_event
from navmon.stats.integrity.analysis import as_document

TYPES = {"Aldera LZ-40": "grn-27-localizer", "Aldera GS-40": "grn-27-glide-slope"}
LATE = ("XBRI-05-LOC", "end-to-end")
TROUBLED = ("XASH-09-LOC", "XASH-27-LOC", "XBRI-23-LOC")


def load(*, maintainer: Actor, regulator: Actor) -> None:
    random, now = Random(16), clock.now().replace(minute=0, second=0)
    operators = Facility.objects.filter(equipment_type__name__in=TYPES).values_list(
        "organisation__code", "equipment_type__name", "subsystem"
    )
    for organisation, name, subsystem in sorted(set(operators)):
        proposal = _propose(maintainer, _document(name), name, organisation, subsystem)
        accepted = analyses.accept_analysis(
            actor=regulator, analysis=proposal, reason="It agrees with the maker's safety case."
        )
        for facility in accepted.facilities.filter(retired_at=None).order_by("code"):
            _log_checks(maintainer, facility, accepted, random, now)

    borrowed = as_document(example("grn-27-localizer"))
    _propose(maintainer, borrowed, "Veltrix LZ-40", "NORTH", "localizer")

    for code in TROUBLED:
        for days in random.sample(range(10, 700), 4):
            start = now - timedelta(days=days)
            record_event(
                actor=maintainer,
                facility=code,
                kind="failure",
                start=start,
                end=start + timedelta(hours=2),
                cause="component failure",
                component="peak detector",
                description="Its output drifted, and it was replaced",
            )


def _document(name: str) -> dict[str, Any]:
    return as_document(example(TYPES[name])) | {
        "title": f"{name} safety case",
        "source": "Made up for the demo",
        "notes": "The hazard tree is that of Doc 016 analysis 3; the shutdown tree, the GRN-27's.",
        "mismatch_allowed": False,
        "checks": [
            {"name": "monitor", "interval_hours": 5, "automatic": True},
            {"name": "end-to-end", "interval_hours": 700},
            {"name": "power supply", "interval_hours": 2190},
            {"name": "flight", "interval_hours": 4380},
        ],
        "hazard": as_document(example("doc-016-analysis-3"))["hazard"],
    }


def _propose(
    actor: Actor, document: dict[str, Any], name: str, organisation: str, subsystem: str
) -> AnalysisVersion:
    draft = analyses.create_analysis(
        actor=actor,
        equipment_type=name,
        organisation=organisation,
        subsystem=subsystem,
        document=document,
    )
    return analyses.propose_analysis(actor=actor, analysis=draft)


def _log_checks(
    actor: Actor, facility: Facility, version: AnalysisVersion, random: Random, now: datetime
) -> None:
    for check in version.analysis.checks:
        if check.automatic:
            continue
        share = 1.25 if (facility.code, check.name) == LATE else random.uniform(0.05, 0.7)
        for _ in range(5 if check in version.analysis.hazard_checks else 1):
            done_at = now - timedelta(hours=round(share * check.interval_hours))
            if done_at >= facility.in_service_from:
                log_check(actor=actor, facility=facility, name=check.name, done_at=done_at)
            share += random.uniform(0.8, 0.98)
