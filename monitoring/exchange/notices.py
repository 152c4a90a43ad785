from collections import defaultdict
from collections.abc import Iterable

from monitoring.exchange.effects import listed
from monitoring.exchange.models import Import
from monitoring.exchange.report import Effect
from navmon.accounts.access import Actor
from navmon.records.models.notices import QueueEntryKind, Topic
from navmon.records.notices import Notice, announce, raise_entries
from navmon.web.wording import count


def notify_organisations(
    record: Import, actor: Actor, effects: Iterable[Effect], undo_reason: str = ""
) -> None:
    """One queue entry and one notification each, which name only its own facilities."""
    shares = defaultdict(list)
    for effect in effects:
        shares[effect.organisation_id].append(effect)
    notices = [
        Notice(
            key=f"{record.pk}:{'undone' if undo_reason else 'stored'}",
            organisation_id=organisation_id,
            facility_id=None,
            title=_title(record, share, undone=bool(undo_reason)),
            path=record.get_absolute_url(),
            detail=" ".join(
                [f"By {actor.user}{undo_reason and f', who says: {undo_reason}'}.", *_news(share)]
            ),
            data={
                "import": record.pk,
                "undone": bool(undo_reason),
                "changes_of_state": [
                    {"facility": each.facility, "from": each.state_before, "to": each.state_after}
                    for each in share
                    if each.state_before != each.state_after
                ],
            },
        )
        for organisation_id, share in shares.items()
    ]
    raise_entries(QueueEntryKind.IMPORT, notices)
    announce(Topic.IMPORT, notices)


def _title(record: Import, share: list[Effect], *, undone: bool) -> str:
    facilities = count(len(share), "facility", "facilities")
    if undone:
        return f"Import {record.pk} was undone for {facilities}"
    if record.table == Import.Table.FACILITIES:
        return f"Import {record.pk}: {facilities}"
    events = count(sum(each.created + each.closed for each in share), "event")
    return f"Import {record.pk}: {events} of {facilities}"


def _news(share: list[Effect]) -> list[str]:
    lists = {
        "Changes of state": [
            f"{each.facility} {each.state_before} → {each.state_after}".replace(
                "below_target", "below target"
            )
            for each in share
            if each.state_before not in (None, each.state_after)
        ],
        "Fewer outages count": [
            f"{each.facility} {each.outages_before} → {each.outages_after}"
            for each in share
            if each.outages_after < (each.outages_before or 0)
        ],
        "Outages hidden by other events": [
            f"{each.facility} {each.hidden}" for each in share if each.hidden
        ],
        "Withdrawals": [
            f"{each.facility} {each.withdrawals}" for each in share if each.withdrawals
        ],
    }
    return [f"{heading}: {listed(items)}." for heading, items in lists.items() if items]
