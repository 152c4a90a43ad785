"""Assesses a facility under its analysis: when each check is due, and its present risk."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Max, Q

from certification.integrity.models import AnalysisVersion, PeriodicCheck
from certification.snapshots import load_record
from navmon import clock
from navmon.records.models import Facility
from navmon.stats.approvals import FacilityRecord
from navmon.stats.integrity import over_time
from navmon.stats.integrity.analysis import Analysis, Check, name_key
from navmon.stats.integrity.results import highest_allowed
from navmon.stats.levels import integrity_limit
from navmon.stats.timeline import exact

HOUR = timedelta(hours=1)


class LatestCheck(NamedTuple):
    passed_at: datetime | None = None
    failed_at: datetime | None = None


@dataclass(frozen=True, slots=True)
class CheckStatus:
    name: str
    interval_hours: float
    automatic: bool
    passed_at: datetime | None = None
    hours_since: float | None = None  # since it passed, or else since service began
    due_at: datetime | None = None
    failed: bool = False  # its latest attempt
    overdue: bool = False


@dataclass(frozen=True, slots=True)
class IntegrityAssessment:
    analysis: Analysis
    as_of: datetime
    category: str | None
    limit: float | None
    risk: float | None  # None outside service
    checks: list[CheckStatus]

    @property
    def over_limit(self) -> bool:
        if self.risk is None or self.limit is None:
            return False
        return self.risk > highest_allowed(self.limit)

    @property
    def overdue(self) -> list[CheckStatus]:
        return [check for check in self.checks if check.overdue]

    @property
    def next_check(self) -> CheckStatus | None:
        dated = [check for check in self.checks if check.due_at]
        return min(dated, key=lambda check: check.due_at or self.as_of, default=None)

    @property
    def limit_reached_at(self) -> datetime | None:
        """When the risk reaches the limit if no check is logged. None if it has, or never will."""
        if self.risk is None or self.limit is None or self.over_limit:
            return None
        hours = over_time.hours_to_limit(self.analysis, _hours_since(self.checks), self.limit)
        return None if hours is None else self.as_of + timedelta(seconds=math.ceil(hours * 3600))


def _hours_since(checks: list[CheckStatus]) -> dict[str, float]:
    return {check.name: check.hours_since for check in checks if check.hours_since is not None}


def latest_checks(
    facility_ids: Collection[int], as_of: datetime
) -> dict[int, dict[str, LatestCheck]]:
    logged = PeriodicCheck.objects.filter(
        facility_id__in=facility_ids, voided=False, done_at__lte=as_of
    )
    latest: dict[int, dict[str, LatestCheck]] = defaultdict(dict)
    for facility_id, name, *times in logged.values_list("facility_id", "name").annotate(
        passed_at=Max("done_at", filter=Q(passed=True)),
        failed_at=Max("done_at", filter=Q(passed=False)),
    ):
        latest[facility_id][name] = LatestCheck(*times)
    return latest


def _check_status(
    check: Check, latest: LatestCheck, in_service_from: datetime, as_of: datetime
) -> CheckStatus:
    """When one check is due.

    navmon's choice: calendar hours count, and a check that failed is due again at once.
    """
    since = latest.passed_at or in_service_from
    due_at = since + timedelta(seconds=math.ceil(exact(check.interval_hours) * 3600))
    failed_at = latest.failed_at if latest.failed_at and latest.failed_at >= since else None
    return CheckStatus(
        check.name,
        check.interval_hours,
        check.automatic,
        passed_at=latest.passed_at,
        hours_since=(as_of - since) / HOUR,
        due_at=min(due_at, failed_at or due_at),
        failed=failed_at is not None,
        overdue=failed_at is not None or as_of > due_at,
    )


def assess_under_analysis(
    analysis: Analysis,
    record: FacilityRecord,
    in_service_from: datetime,
    latest: Mapping[str, LatestCheck],
    as_of: datetime,
) -> IntegrityAssessment:
    instant = clock.seconds(as_of)
    in_service = in_service_from <= as_of and instant < record.service.end
    checks = []
    for check in analysis.checks:
        if in_service and not check.automatic:
            logged = latest.get(name_key(check.name), LatestCheck())
            checks.append(_check_status(check, logged, in_service_from, as_of))
        else:
            checks.append(CheckStatus(check.name, check.interval_hours, check.automatic))
    category = record.standing(instant).category
    risk = over_time.present_risk(analysis, _hours_since(checks)) if in_service else None
    limit = integrity_limit(category) if category else None
    return IntegrityAssessment(analysis, as_of, category, limit, risk, checks)


def assess_integrity(
    facility: Facility, accepted: AnalysisVersion, as_of: datetime
) -> IntegrityAssessment:
    latest = latest_checks([facility.pk], as_of)[facility.pk]
    record = load_record(facility)
    return assess_under_analysis(accepted.analysis, record, facility.in_service_from, latest, as_of)


def risk_history(
    facility: Facility, standing: IntegrityAssessment, cycles: int = 4
) -> over_time.RiskOverTime:
    """The risk over the last `cycles` intervals. Hours count from the assessment's `as_of`."""
    manual = [check for check in standing.analysis.hazard_checks if not check.automatic]
    began = (facility.in_service_from - standing.as_of) / HOUR
    done = {name_key(check.name): [began] for check in manual}
    passed = facility.periodic_checks.filter(
        name__in=done, passed=True, voided=False, done_at__lte=standing.as_of
    )
    for name, done_at in passed.values_list("name", "done_at"):
        done[name].append((done_at - standing.as_of) / HOUR)
    span = cycles * max((check.interval_hours for check in manual), default=168.0)
    by_name = {check.name: done[name_key(check.name)] for check in manual}
    return over_time.risk_curve(standing.analysis, by_name, max(began, -span), 0.0)
