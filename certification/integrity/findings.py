"""Computes the results of an analysis, for both the pages and the API."""

from dataclasses import dataclass

from certification.integrity.models import AnalysisVersion
from navmon.stats import levels
from navmon.stats.integrity import results
from navmon.stats.integrity.analysis import Analysis
from navmon.stats.integrity.tree import Case, Node, risk

DEFAULT_CATEGORY = "II"


@dataclass(frozen=True, slots=True)
class TreeFindings:
    risk: float
    branches: list[results.Contributor]
    events: list[results.Contributor]


@dataclass(frozen=True, slots=True)
class CheckFindings:
    name: str
    interval_hours: float
    automatic: bool
    longest_interval_hours: float | None

    @property
    def too_long(self) -> bool:
        longest = self.longest_interval_hours
        return longest is not None and self.interval_hours > longest


@dataclass(frozen=True, slots=True)
class AnalysisFindings:
    category: str
    limit: float
    within_limit: bool
    hazard: TreeFindings
    shutdown: TreeFindings | None
    checks: list[CheckFindings]
    procedures: list[results.Procedure]


def strictest_category(version: AnalysisVersion) -> str:
    categories = version.facilities.filter(retired_at=None).values_list("category", flat=True)
    return max(categories.distinct(), key=levels.rank, default=None) or DEFAULT_CATEGORY


def _tree_findings(tree: Node, case: Case) -> TreeFindings:
    return TreeFindings(
        risk(tree, case),
        results.branch_contributors(tree, case),
        results.event_contributors(tree, case),
    )


def findings(analysis: Analysis, category: str) -> AnalysisFindings:
    case, limit = analysis.case, levels.integrity_limit(category)
    hazard = _tree_findings(analysis.hazard, case)
    names = [check.name for check in analysis.hazard_checks]
    longest = results.longest_intervals(analysis.hazard, case, names, limit)
    return AnalysisFindings(
        category,
        limit,
        hazard.risk <= results.highest_allowed(limit),
        hazard,
        _tree_findings(analysis.shutdown, case) if analysis.shutdown else None,
        [
            CheckFindings(each.name, each.interval_hours, each.automatic, longest.get(each.name))
            for each in analysis.checks
        ],
        results.procedures(analysis),
    )
