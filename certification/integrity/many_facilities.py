"""Assesses the integrity of many facilities at one time, in three queries."""

from collections.abc import Mapping
from datetime import datetime

from certification.integrity.assessment import (
    IntegrityAssessment,
    assess_under_analysis,
    latest_checks,
)
from certification.integrity.models import POPULATION, AnalysisVersion, State
from navmon.records.models import Facility
from navmon.sql_arrays import among
from navmon.stats.approvals import FacilityRecord


def assess_many(
    records: Mapping[int, FacilityRecord], as_of: datetime
) -> dict[int, IntegrityAssessment]:
    """By facility id, under the analysis that is accepted today. One without any is left out."""
    facilities = Facility.objects.filter(pk__in=among(records), equipment_type__isnull=False)
    versions = AnalysisVersion.objects.filter(
        state=State.ACCEPTED, equipment_type__in=facilities.values("equipment_type")
    )
    accepted = {tuple(version.population.values()): version for version in versions}
    if not accepted:
        return {}
    covered = {
        key: (version, in_service_from)
        for key, in_service_from, *kind in facilities.values_list(
            "pk", "in_service_from", *POPULATION
        )
        if (version := accepted.get(tuple(kind)))
    }
    latest = latest_checks(list(covered), as_of)
    return {
        key: assess_under_analysis(version.analysis, records[key], since, latest[key], as_of)
        for key, (version, since) in covered.items()
    }
