"""A facility's concerns: what its `state`, which is about the MTBO alone, does not show."""

from collections import defaultdict
from collections.abc import Collection

from monitoring.exchange.models import SetAsideRow
from navmon.sql_arrays import among


def concerns_of(facility_ids: Collection[int]) -> dict[int, list[str]]:
    """By facility id; an empty list for one that has none. They are today's, at any as-of time."""
    found: dict[int, list[str]] = defaultdict(list)
    waiting = SetAsideRow.objects.filter(
        state=SetAsideRow.State.WAITING, facility__in=among(facility_ids)
    )
    for facility_id in waiting.values_list("facility", flat=True).distinct():
        found[facility_id].append("rows_set_aside")
    return found
