"""The list of causes that an event can name: its first entries, and look-up by name."""

from functools import cached_property
from typing import Any

from django.apps.registry import Apps

from navmon.errors import Refusal
from navmon.records.models import Cause

FIRST_CAUSES = (
    "component failure",
    "failed changeover",
    "adjustment",
    "weather",
    "power",
    "communication lines",
    "external interference",
    "human error",
    "maintenance",
    "flight inspection",
    "unknown",
)


def seed_causes(apps: Apps | None = None, **signal: Any) -> None:
    """Creates the first causes after a migration, if there are none. Administrators edit them."""
    try:
        model: Any = apps.get_model("records", "Cause") if apps else Cause
    except LookupError:
        return
    if not model.objects.exists():
        model.objects.bulk_create(model(name=name) for name in FIRST_CAUSES)


def _normalised(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())


class CauseList:
    """Finds causes by name, in any letter case. It reads the list once, and only if asked."""

    @cached_property
    def _by_name(self) -> dict[str, Cause]:
        return {_normalised(cause.name): cause for cause in Cause.objects.all()}

    def find(self, name: str | None) -> Cause | None:
        """Retired causes are found too: old records and retries still name them."""
        if not name:
            return None
        if cause := self._by_name.get(name) or self._by_name.get(_normalised(name)):
            return cause
        offered = ", ".join(cause.name for cause in self._by_name.values() if cause.active)
        raise Refusal(cause=f"“{name}” is not a known cause. Use one of: {offered}.")
