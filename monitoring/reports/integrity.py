"""The integrity sections of the reports (EUR Doc 016)."""

from collections.abc import Sequence
from datetime import datetime

from reportlab.platypus import Flowable

from certification.integrity.assessment import CheckStatus, IntegrityAssessment, assess_integrity
from certification.integrity.many_facilities import assess_many
from certification.integrity.selectors import accepted_analysis
from monitoring.reports import pdf
from monitoring.reports.sections import when
from monitoring.status.selectors import FacilityPicture
from navmon.records.models import Facility
from navmon.web.wording import NONE, count, duration, risk


def _verdict(assessment: IntegrityAssessment) -> str:
    if assessment.risk is None:
        return "Not in service"
    if assessment.limit is None:
        return "No limit applies"
    return "Over the limit" if assessment.over_limit else "Within the limit"


def _check_state(check: CheckStatus) -> str:
    if check.automatic:
        return "Automatic"
    if check.failed:
        return "Failed"
    return "Overdue" if check.overdue else "On time" if check.due_at else NONE


def facility_integrity(facility: Facility, as_of: datetime) -> list[Flowable]:
    version = accepted_analysis(facility)
    if version is None:
        unknown = "No integrity analysis is accepted for this equipment, so its risk is not known."
        return pdf.section("Integrity", pdf.paragraph(unknown))
    assessment = assess_integrity(facility, version, as_of)
    facts = [
        ("Analysis", f"{version}, accepted by {version.accepted_by}, {when(version.accepted_at)}"),
        ("Risk per landing", f"{risk(assessment.risk)}: {_verdict(assessment).lower()}"),
        ("Limit", risk(assessment.limit)),
    ]
    columns = [("Check", 2.4), (">Interval", 1.2), ("Last passed", 2), ("Due", 2), ("State", 1.2)]
    checks = [
        (
            check.name,
            duration(check.interval_hours),
            when(check.passed_at, "never" if check.due_at else NONE),
            when(check.due_at),
            _check_state(check),
        )
        for check in assessment.checks
    ]
    content = [pdf.table([("", 1), ("", 3.4)], facts)]
    if checks:
        content.append(pdf.table(columns, checks))
    return pdf.section("Integrity", *content)


def fleet_integrity(fleet: Sequence[FacilityPicture], as_of: datetime) -> list[Flowable]:
    codes = {each.facility.pk: each.facility.code for each in fleet}
    assessed = assess_many({each.facility.pk: each.record for each in fleet}, as_of)
    worst_first = sorted(
        assessed.items(), key=lambda row: (not row[1].over_limit, not row[1].overdue, codes[row[0]])
    )
    rows = [
        (
            codes[key],
            risk(each.risk),
            risk(each.limit),
            _verdict(each),
            ", ".join(check.name for check in each.overdue) or NONE,
        )
        for key, each in worst_first
    ]
    columns = [
        ("Facility", 2),
        (">Risk per landing", 1.6),
        (">Limit", 1.2),
        ("Result", 1.8),
        ("Overdue checks", 3),
    ]
    content = [pdf.table(columns, rows)] if rows else []
    if without := len(fleet) - len(assessed):
        subject = count(without, "facility has", "facilities have")
        content.append(pdf.paragraph(f"{subject} no accepted analysis, and so no known risk."))
    return pdf.section("Integrity", *content)
