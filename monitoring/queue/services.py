from collections.abc import Collection

from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Missing, Refusal
from navmon.records.models import QueueEntry


def acknowledge(*, actor: Actor, entry_ids: Collection[int], note: str = "") -> int:
    """Records that a regulator has seen these entries. Returns how many it closed."""
    with recording(actor, note):
        rows = actor.visible(QueueEntry.objects.filter(pk__in=entry_ids))
        entries = list(rows.select_for_update(of=["self"]).order_by("pk"))
        if len(entries) < len(set(entry_ids)):
            raise Missing("There is no such queue entry in your organisations.")
        for entry in entries:
            actor.require(Role.REGULATOR, entry.organisation_id)
            if entry.needs_action:
                raise Refusal(f"“{entry}” leaves the queue only when it is decided or put right.")
        still_open = rows.filter(closed_at=None)
        return still_open.update(closed_at=clock.now(), closed_by=actor.user, note=note)
