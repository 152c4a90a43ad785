"""Who sees which imports, and how much of each."""

from typing import Any

from django.db.models import Q, QuerySet

from monitoring.exchange.models import Import, SetAsideRow
from monitoring.exchange.report import Report
from navmon.accounts.access import Actor, not_found
from navmon.accounts.models import Role


def imports_of(actor: Actor) -> QuerySet[Import]:
    """The previews of users with no other organisations, and all that changed the actor's."""
    rows = Import.objects.select_related("user", "progress")
    if actor.is_admin:
        return rows
    mine = actor.organisations()
    whole = Q(organisations__contained_by=mine) | Q(stored_at__isnull=False)
    return rows.filter(whole, organisations__overlap=mine)


def import_for(actor: Actor, pk: int | str, role: Role = Role.VIEWER) -> Import:
    record = imports_of(actor).filter(pk=pk).first()
    if record is None:
        raise not_found(Import, str(pk))
    actor.require(role)
    return record


def sees_whole(actor: Actor, record: Import) -> bool:
    return actor.is_admin or set(record.organisations) <= set(actor.organisations())


def name_for(actor: Actor, record: Import) -> str:
    return record.name if sees_whole(actor, record) else "A file of several organisations"


def report_for(actor: Actor, record: Import) -> dict[str, Any]:
    """Of a file that spans other organisations too, only the effects on the user's own."""
    blank = Report().as_json()
    if sees_whole(actor, record):
        return blank | record.report
    own = [
        effect
        for effect in record.report["effects"]
        if actor.holds(Role.VIEWER, effect["organisation_id"])
    ]
    totals = {name: sum(effect[name] for effect in own) for name in ("created", "closed")}
    return blank | totals | {"effects": own}


def waiting_rows(actor: Actor) -> QuerySet[SetAsideRow]:
    """The rows that imports set aside, and that nobody has mended or dismissed."""
    return actor.visible(SetAsideRow.objects.filter(state=SetAsideRow.State.WAITING))
