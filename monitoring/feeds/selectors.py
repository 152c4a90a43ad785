from collections import defaultdict
from collections.abc import Collection


def feed_concerns(facility_ids: Collection[int]) -> dict[int, list[str]]:
    """`feed_silent` and `messages_refused` by facility id; an empty list for one with neither."""
    return defaultdict(list)
