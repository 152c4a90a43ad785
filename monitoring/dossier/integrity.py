"""A dossier's `integrity`: the accepted analysis, the logged checks, and the risk that follows."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any

from certification.integrity.assessment import (
    IntegrityAssessment,
    LatestCheck,
    assess_integrity,
    assess_under_analysis,
)
from certification.integrity.selectors import accepted_analysis
from certification.integrity.serializers import IntegrityAnalysis, PeriodicCheckSerializer
from navmon import clock
from navmon.records.models import Facility
from navmon.stats.approvals import FacilityRecord
from navmon.stats.integrity.analysis import parse_analysis
from navmon.stats.integrity.tree import risk

Data = Mapping[str, Any]


def integrity_section(facility: Facility, as_of: datetime) -> dict[str, Any]:
    """`analysis` and `result` are null if no analysis is accepted."""
    logged = facility.periodic_checks.filter(done_at__lte=as_of).select_related("logged_by")
    accepted = accepted_analysis(facility)
    return {
        "analysis": accepted and IntegrityAnalysis(accepted).data,
        "checks": PeriodicCheckSerializer(logged.order_by("done_at", "pk"), many=True).data,
        "result": accepted and _result(assess_integrity(facility, accepted, as_of)),
    }


def recompute_integrity(dossier: Data, record: FacilityRecord) -> dict[str, Any] | None:
    """The `result` that follows from the dossier's own analysis and checks, without a database."""
    section, as_of = dossier["integrity"], clock.parse(dossier["as_of"])
    if section["analysis"] is None:
        return None
    assessment = assess_under_analysis(
        parse_analysis(section["analysis"]["document"]),
        record,
        clock.parse(dossier["facility"]["in_service_from"]),
        _latest_checks(section["checks"], as_of),
        as_of,
    )
    return _result(assessment)


def _latest_checks(checks: Sequence[Data], as_of: datetime) -> dict[str, LatestCheck]:
    latest: dict[str, LatestCheck] = {}
    for check in sorted(checks, key=lambda each: clock.parse(each["done_at"])):
        done_at = clock.parse(check["done_at"])
        if not check["voided"] and done_at <= as_of:
            passed_at, failed_at = latest.get(check["name"], LatestCheck())
            times = (done_at, failed_at) if check["passed"] else (passed_at, done_at)
            latest[check["name"]] = LatestCheck(*times)
    return latest


def _result(assessment: IntegrityAssessment) -> dict[str, Any]:
    analysis = assessment.analysis
    return {
        "category": assessment.category,
        "limit": assessment.limit,
        "risk": assessment.risk,
        "over_limit": assessment.over_limit,
        "risk_with_checks_on_time": risk(analysis.hazard, analysis.case),
        "checks": [
            {
                name: clock.iso(value) if isinstance(value, datetime) else value
                for name, value in asdict(check).items()
            }
            for check in assessment.checks
        ],
    }
