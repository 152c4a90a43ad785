"""How a write reaches the monitor, which this layer knows only by the names in the settings."""

from collections.abc import Collection
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

from django.conf import settings
from django.db import connection, transaction
from django.utils.module_loading import import_string

from navmon.accounts.access import Actor
from navmon.broker import publish, publish_gathered
from navmon.records.models import Facility


def queue_task(name: str, *args: Any) -> None:
    """Queue a task after the commit. With the broker away, the scheduler finds the work later."""
    transaction.on_commit(partial(publish, name, args))


def lock(facility: Facility) -> Facility:
    """A fresh copy, held until the commit. Writers and the recompute take turns on this lock."""
    return Facility.objects.select_for_update(no_key=True).get(pk=facility.pk)


def lock_many(facility_ids: Collection[int]) -> list[Facility]:
    """As `lock`, always in the order of the ids, so that two writers cannot deadlock."""
    rows = Facility.objects.select_for_update(no_key=True).filter(pk__in=facility_ids)
    return list(rows.order_by("pk"))


def mark(facility_ids: Collection[int]) -> None:
    """Ask for a recompute. The caller holds the facilities' locks."""
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO records_recomputemark (facility_id) SELECT unnest(%s::bigint[]) "
            "ON CONFLICT DO NOTHING",
            [list(facility_ids)],
        )
        if cursor.rowcount:
            transaction.on_commit(partial(publish_gathered, settings.NAVMON_RECOMPUTE_TASK))


def settle(facility_ids: Collection[int]) -> None:
    """Bring stored statuses and breaches up to date now, inside the caller's transaction."""
    import_string(settings.NAVMON_SETTLE)(facility_ids)


def reviewing(
    actor: Actor, facility_ids: Collection[int], what: str, path: str = ""
) -> AbstractContextManager[None]:
    """Wraps a write that may improve a figure. If it does, the regulator is shown `what`."""
    if not facility_ids:
        return nullcontext()
    return import_string(settings.NAVMON_REVIEWING)(actor, facility_ids, what, path)
