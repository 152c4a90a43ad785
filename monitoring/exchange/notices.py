"""What the regulator is told of an import."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from uuid import uuid4

from django.db.models import Count, Exists, F, OuterRef, Sum, TextField, Value
from django.db.models.functions import Concat
from django.urls import reverse

from certification.models import Certificate
from monitoring.exchange.effects import listed
from monitoring.exchange.models import Import, SetAsideRow
from monitoring.exchange.report import Effect
from monitoring.queue.new_events import LONGEST_SCHEDULED
from monitoring.queue.partners import tell_partners
from navmon.accounts.access import Actor
from navmon.accounts.models import Role
from navmon.records.models import Event, Facility, QueueEntry
from navmon.records.models.notices import QueueEntryKind, Topic
from navmon.records.notices import Notice, announce, mirror_entries, raise_entries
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
                [
                    f"By {actor.user}{undo_reason and f', who says: {undo_reason}'}.",
                    *_news(share),
                    *([] if undo_reason else _outside_the_estimate(record, organisation_id)),
                    *_cautions(record, undone=bool(undo_reason)),
                ]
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
    codes = [each.facility for share in shares.values() for each in share]
    members = Facility.objects.filter(code__in=codes, participations__isnull=False)
    tell_partners(set(members.values_list("pk", flat=True)))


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
    return _sentences(lists)


def _outside_the_estimate(record: Import, organisation_id: int) -> list[str]:
    """What a new event would have its own queue entry for, if it were not imported."""
    if record.batch_id is None:
        return []
    events = Event.objects.filter(batch=record.batch_id, facility__organisation=organisation_id)
    by_code = events.values_list("facility__code").order_by("facility__code")
    later = Certificate.objects.filter(
        facility=OuterRef("facility"), voided=False, issued_at__gt=OuterRef("start")
    )
    early = by_code.filter(Exists(later), kind="outage").annotate(Count("pk"))
    scheduled = by_code.filter(kind="scheduled").annotate(total=Sum(F("end") - F("start")))
    lists = {
        "Outages before the certificate, which the estimate leaves out": [
            f"{code} {outages}" for code, outages in early
        ],
        "Scheduled downtime in all": [
            f"{code} {total.days} days"
            for code, total in scheduled.filter(total__gt=LONGEST_SCHEDULED)
        ],
    }
    return _sentences(lists)


def _sentences(lists: dict[str, list[str]]) -> list[str]:
    return [f"{heading}: {listed(items)}." for heading, items in lists.items() if items]


def _cautions(record: Import, *, undone: bool) -> list[str]:
    """What can hide outages: rows that gave no event of their own, and answers that soften rows."""
    report, options = record.report, record.options
    if undone:
        return [f"It had set aside {count(n, 'row')}." for n in [report.get("set_aside")] if n]
    wording = {"left_out": "ignored", "merged": "merged into others", "set_aside": "set aside"}
    wording["set_aside_before"] = "not kept, as an earlier import set the same aside"
    lines = [
        f"Rows {done}: {report[name]:,}." for name, done in wording.items() if report.get(name)
    ]
    softened = [
        f"“{word}” as {meaning}"
        for field in ("kind", "state", "planned", "unplanned", "signal_lost")
        for word, meaning in options.get("words", {}).get(field, {}).items()
        if meaning not in ("outage", "off")
    ]
    if options.get("kind", "outage") != "outage":
        softened.append(f"rows without a kind as {options['kind']}")
    if softened and len(record.organisations) == 1:  # the words may be another organisation's
        lines.append(f"The user said to read {listed(softened)}.")
    elif softened:
        lines.append("The user said to read some words as other than outages.")
    return lines + ["It was read with no checks for sense."] * bool(options.get("as_is"))


def report_unused_rows(record: Import, actor: Actor, unused: Sequence[tuple[str, str]]) -> None:
    """Adds to the import's entry what the file said and the log does not hold.

    Where the import changed nothing, that is an entry of its own, unless an earlier one said it.
    """
    writable = actor.visible(Facility.objects.all(), Role.MAINTAINER)
    named = writable.filter(code__in={code for code, _ in unused})
    owners, shares = dict(named.values_list("code", "organisation")), defaultdict(list)
    for code, what in unused:
        if code in owners:
            shares[owners[code]].append(f"{code} {what}")
    for owner, items in shares.items():
        entries = QueueEntry.objects.filter(matter=QueueEntryKind.IMPORT, organisation=owner)
        text = f" Not stored: {listed(items)}."
        own = entries.filter(key=f"{record.pk}:stored")
        is_added = own.update(detail=Concat("detail", Value(text), output_field=TextField()))
        if not is_added and not entries.filter(detail__contains=text).exists():
            title, detail = "An import left out what some rows say", f"By {actor.user}.{text}"
            notice = Notice(uuid4().hex, owner, None, title, reverse("fleet"), detail)
            raise_entries(QueueEntryKind.IMPORT, [notice])


def report_changed_row(actor: Actor, row: SetAsideRow, changes: list[str]) -> None:
    """A row that is mended into something else may be an outage that is made to vanish."""
    notice = Notice(
        key=f"row:{row.pk}",
        organisation_id=row.organisation_id,
        facility_id=row.facility_id,
        title=f"Import {row.upload_id}: row {row.number} was mended with {' and '.join(changes)}",
        path=f"{reverse('set-aside-rows')}?import={row.upload_id}&state=mended",
        detail=f"The file says: {_quoted(row)}. Mended by {actor.user}.",
    )
    raise_entries(QueueEntryKind.CORRECTION, [notice])


def _quoted(row: SetAsideRow) -> str:
    return " · ".join(text for _, text in row.cells)[:200]


def report_rows_set_aside(record: Import) -> None:
    """Keeps one queue entry open for each organisation while rows of this import wait."""
    waiting = record.set_aside_rows.filter(state=SetAsideRow.State.WAITING)
    notices = [
        Notice(
            key=str(record.pk),
            organisation_id=organisation_id,
            facility_id=None,
            title=f"Import {record.pk}: {count(rows, 'row')} set aside",
            path=f"{reverse('set-aside-rows')}?import={record.pk}",
            detail="They could not be read or stored, so the figures may lack outages.",
        )
        for organisation_id, rows in Counter(waiting.values_list("organisation", flat=True)).items()
    ]
    mirror_entries(QueueEntryKind.SET_ASIDE, notices, key=str(record.pk))


def report_dismissal(actor: Actor, rows: Sequence[SetAsideRow], reason: str) -> None:
    """One queue entry for each import and organisation, which quotes the first rows."""
    shares = defaultdict(list)
    for row in rows:
        shares[row.upload_id, row.organisation_id].append(row)
    notices = []
    for (import_id, organisation_id), share in shares.items():
        facilities = {row.facility_id for row in share}
        quoted = [f"row {row.number}: {_quoted(row)}" for row in share]
        notices.append(
            Notice(
                key=f"row:{share[0].pk}",
                organisation_id=organisation_id,
                facility_id=facilities.pop() if len(facilities) == 1 else None,
                title=f"Import {import_id}: {count(len(share), 'row')} dismissed",
                path=f"{reverse('set-aside-rows')}?import={import_id}&state=dismissed",
                detail=f"{listed(quoted)}. By {actor.user}, who says: {reason}",
                data={"import": import_id, "rows": [row.pk for row in share]},
            )
        )
    raise_entries(QueueEntryKind.DISMISSED, notices)
