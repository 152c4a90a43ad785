from collections.abc import Collection
from typing import NamedTuple

from monitoring.queue.selectors import needs_another_person, with_earlier
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Forbidden, Missing, Refusal
from navmon.records.models import QueueEntry


class Acknowledged(NamedTuple):
    entries: int
    items: int  # the entries, and the earlier ones that they gather


def acknowledge(*, actor: Actor, entry_ids: Collection[int], note: str = "") -> int:
    """Does `acknowledge_entries`, and returns how many of these entries it closed."""
    return acknowledge_entries(actor=actor, entry_ids=entry_ids, note=note).entries


def acknowledge_entries(
    *, actor: Actor, entry_ids: Collection[int], note: str = ""
) -> Acknowledged:
    """Records that a regulator has seen these entries. Returns how much it closed.

    Each covers the earlier entries that it gathers. One that was gathered later has a new id, and
    stays open.
    """
    with recording(actor, note):
        rows = actor.visible(QueueEntry.objects.filter(pk__in=entry_ids))
        entries = list(rows.select_for_update(of=["self"]).order_by("pk"))
        if len(entries) < len(set(entry_ids)):
            raise Missing("There is no such queue entry in your organisations.")
        for entry in with_earlier(entries):
            actor.require(Role.REGULATOR, entry.organisation_id)
            if entry.needs_action:
                raise Refusal(f"“{entry}” leaves the queue only when it is decided or put right.")
            if entry.closed_at is None and needs_another_person(actor, entry):
                raise Forbidden(f"You caused “{entry}”, so another regulator must acknowledge it.")
        covered = [each.pk for entry in entries for each in (entry, *entry.earlier)]
        still_open = QueueEntry.objects.filter(pk__in=covered, closed_at=None)
        items = still_open.update(closed_at=clock.now(), closed_by=actor.user, note=note)
        return Acknowledged(sum(entry.closed_at is None for entry in entries), items)
