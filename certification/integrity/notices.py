"""The texts and keys of the queue entries and notifications about integrity."""

from django.urls import reverse

from certification.integrity.assessment import IntegrityAssessment
from certification.integrity.models import AnalysisVersion
from certification.snapshots import FacilitySnapshot
from navmon import clock
from navmon.records.notices import Notice
from navmon.stats.integrity.analysis import name_key
from navmon.stats.integrity.failure_rates import Comparison
from navmon.web import wording


def _about(facility: FacilitySnapshot, key: str, title: str, detail: str, **data: object) -> Notice:
    return Notice(
        f"{facility.id}:{key}",
        facility.organisation_id,
        facility.id,
        f"{facility.code}: {title}",
        reverse("facility-integrity", args=[facility.code]),
        detail,
        data,
    )


def overdue_checks(subject: FacilitySnapshot, standing: IntegrityAssessment) -> list[Notice]:
    """One notice for each overdue check. Its key holds the due time that was missed."""
    found = []
    for check in standing.overdue:
        due_at = check.due_at or standing.as_of
        last = f"last passed at {clock.readable(check.passed_at)}" if check.passed_at else ""
        found.append(
            _about(
                subject,
                f"{clock.iso(due_at)}:{name_key(check.name)}",
                f"{check.name} check overdue since {clock.readable(due_at)}",
                f"It is due every {check.interval_hours:g} h, and {last or 'no pass is logged'}."
                + (" Its latest attempt failed." if check.failed else ""),
                check=check.name,
                due_at=clock.iso(due_at),
            )
        )
    return found


def risk_over_limit(
    subject: FacilitySnapshot, version: AnalysisVersion, standing: IntegrityAssessment
) -> list[Notice]:
    """A notice if the risk is over the limit. Its key changes each time a hazard check passes."""
    if not standing.over_limit:
        return []
    relevant = {check.name for check in standing.analysis.hazard_checks}
    passes = [
        clock.iso(check.passed_at)
        for check in standing.checks
        if check.passed_at and check.name in relevant
    ]
    return [
        _about(
            subject,
            f"{version.pk}:{max(passes, default='')}",
            f"integrity risk over the limit of {wording.risk(standing.limit)} per landing",
            f"Category {standing.category}, by the analysis of {version}.",
            analysis=version.pk,
            risk=standing.risk,
            limit=standing.limit,
        )
    ]


def failure_rate_prefix(version: AnalysisVersion) -> str:
    return f"{version.pk}:"


def failure_rate(version: AnalysisVersion, row: Comparison) -> Notice:
    component = row.component
    return Notice(
        failure_rate_prefix(version) + name_key(component.name),
        version.organisation_id,
        None,
        f"{version.equipment}: {component.name} fails more often than predicted",
        reverse("integrity-rates", args=[version.pk]),
        f"{wording.count(row.failures, 'failure')}, where version {version.number} of the "
        f"analysis assumes {component.rate_per_million_hours:g} per million hours.",
        {
            "analysis": version.pk,
            "component": component.name,
            "failures": row.failures,
            "expected_failures": row.expected_failures,
            "p_value": row.p_value,
        },
    )
