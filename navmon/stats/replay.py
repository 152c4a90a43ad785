"""A sequential test recomputed from plain data, so that it can be checked without a database.

The data comes from `replay_input_of` in `certification/sequential/`. Times are ISO 8601 text.
"""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from navmon.stats.discordancy import evidence_by_member
from navmon.stats.plans import PLANS
from navmon.stats.pool import Member, build_pool
from navmon.stats.sequential import Verdict, run_test
from navmon.stats.timeline import NEVER, Log, Service, exact


def _instant(text: str | None) -> int:
    return NEVER if text is None else int(datetime.fromisoformat(text).timestamp())


def _text(instant: int | None) -> str | None:
    if instant is None:
        return None
    return datetime.fromtimestamp(instant, UTC).isoformat().replace("+00:00", "Z")


def _member(data: Mapping[str, Any]) -> Member:
    log = Log.of(
        (row["id"], row["kind"], _instant(row["start"]), _instant(row["end"]), row["disregarded"])
        for row in data["events"]
    )
    start, end = _instant(data["service_start"]), _instant(data["retired_at"])
    return Member(data["facility"], log, Service(start, end, exact(data["radiating_share"])))


def plain(verdict: Verdict) -> dict[str, Any]:
    """A test's result as JSON values, under the API's field names."""
    return {
        "decision": verdict.decision,
        "decided_at": _text(verdict.decided_at),
        "operating_hours": verdict.operating_hours,
        "outages": verdict.outages,
        "confidence": verdict.confidence,
        "waiting_for_minimum": verdict.waiting_for_minimum,
    }


def replay(data: Mapping[str, Any]) -> dict[str, Any]:
    """The result as of `data["as_of"]`, without the members that were removed."""
    members = [_member(each) for each in data["members"] if each["removed_at"] is None]
    pool = build_pool(members, _instant(data["started_at"]), _instant(data["as_of"]))
    verdict = run_test(PLANS[data["plan"]], data["required_mtbo_hours"], pool)
    rows = [
        {
            "facility": member.code,
            "evidence": member.evidence,
            "discordant_since": _text(member.discordant_since),
        }
        for member in evidence_by_member(pool)
    ]
    return plain(verdict) | {"members": rows}
