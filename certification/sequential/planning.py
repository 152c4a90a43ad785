"""The planner's limits and choice of plans, shared by its page and its API route."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from navmon import clock
from navmon.stats.planner import Outlook, outlook
from navmon.stats.plans import PLANS

# Within these limits, even the longest test ends at a date that Python can represent.
REQUIRED_HOURS: dict[str, Any] = {"min_value": 1, "max_value": 100_000}
TRUE_HOURS: dict[str, Any] = {"min_value": 1, "max_value": 10**9}
SHARE: dict[str, Any] = {"min_value": 0.05, "max_value": 1}
MOST_SYSTEMS = 500


def outlooks(
    *,
    required_mtbo_hours: float,
    true_mtbo_hours: float,
    installations: Sequence[datetime],
    radiating_share: float = 1.0,
) -> list[Outlook]:
    """The outlook under each plan. The intermediate plan is included only for one system."""
    instants = [clock.seconds(each) for each in installations]
    return [
        outlook(plan, required_mtbo_hours, true_mtbo_hours, instants, radiating_share)
        for plan in PLANS.values()
        if len(instants) == 1 or plan.name != "intermediate"
    ]
