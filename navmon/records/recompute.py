"""Has `monitoring` recompute statuses after a write, by the names in `navmon.upper_layers`."""

from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import partial

from django.conf import settings
from django.db import connection, transaction
from django.utils.module_loading import import_string

from navmon.accounts.access import Actor
from navmon.broker import publish_gathered
from navmon.records.drafts import EventDraft
from navmon.upper_layers import SCHEDULE_CHANGED_HOOK


def request_recompute(facility_ids: Collection[int]) -> None:
    """Mark the facilities, and queue a recompute on commit. The caller holds their locks."""
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO records_recomputemark (facility_id) SELECT unnest(%s::bigint[]) "
            "ON CONFLICT DO NOTHING",
            [list(facility_ids)],
        )
        if cursor.rowcount:
            transaction.on_commit(partial(publish_gathered, settings.NAVMON_RECOMPUTE_TASK))


def recompute_now(facility_ids: Collection[int]) -> None:
    """Bring stored statuses and breaches up to date now, inside the caller's transaction."""
    import_string(settings.NAVMON_SETTLE)(facility_ids)


def report_changes(
    actor: Actor, facility_ids: Collection[int], what: str, path: str = ""
) -> AbstractContextManager[None]:
    """Wraps a write that may improve a figure. If it does, the regulator is shown by how much.

    It also stores the breaches first. The changed records reach the queue without it.
    """
    if not facility_ids:
        return nullcontext()
    return import_string(settings.NAVMON_REVIEWING)(actor, facility_ids, what, path)


def follow_schedule(actor: Actor, changed: Iterable[EventDraft]) -> None:
    """Has events from signals derived again around those of these events that are scheduled.

    Give a corrected event as it was and as it is. The caller holds the facilities' locks.
    """
    spans = [
        (each.facility_id, each.start, each.end) for each in changed if each.kind == "scheduled"
    ]
    if spans:
        import_string(SCHEDULE_CHANGED_HOOK)(actor, spans)
