"""Queues the events that are news in themselves, whether they are new or became so."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from django.db.models import F, Q
from django.urls import reverse

from certification.certificates.cautions import replaces
from certification.models import Certificate, Restoration
from certification.repairs.models import MINIMUM_TEST_PERIOD
from monitoring.models import Breach
from monitoring.queue.notices import about, stored_time
from monitoring.status.breaches import further_outage_notice
from navmon import clock
from navmon.accounts.history import Change
from navmon.records.models import Event, Facility
from navmon.records.models.notices import QueueEntryKind
from navmon.records.notices import raise_entries

LONGEST_SCHEDULED = timedelta(days=30)
_SHORT_GAP = timedelta(hours=1)


def _live_events(changes: Sequence[Change], kind: str, *moved: str) -> list[Change]:
    """Events that are now of this kind and not void, if they are new or that has changed."""
    return [
        each
        for each in changes
        if each.after["kind"] == kind
        and not each.after["voided"]
        and each.touches({"kind", "voided", *moved})
    ]


def report_long_scheduled(event_changes: Sequence[Change]) -> None:
    """While it lasts, no outage counts and no downtime is charged."""
    scheduled = _live_events(event_changes, "scheduled", "start", "end")
    if not scheduled:
        return
    facilities = Facility.objects.in_bulk({each.facility_id for each in scheduled})
    stretches = _scheduled_stretches(facilities)
    notices = []
    for change in scheduled:
        own, began = stretches[change.after["facility_id"]], stored_time(change, "start")
        found = next((each for each in own if each[0] <= began <= each[1]), None)
        if found and found[1] - found[0] > LONGEST_SCHEDULED:
            own.remove(found)  # one entry for each stretch
            notices.append(
                about(
                    facilities[change.facility_id],
                    f"scheduled from {clock.readable(found[0])} to {clock.readable(found[1])}",
                    reverse("event", args=[change.object_id]),
                    change.after["description"][:300],
                    event=change.object_id,
                )
            )
    raise_entries(QueueEntryKind.LONG_SCHEDULED, notices)


def _scheduled_stretches(facility_ids: Collection[int]) -> dict[int, list[list[datetime]]]:
    """By facility, the start and end of each run of scheduled events with only short gaps."""
    events = Event.objects.filter(facility__in=list(facility_ids), kind="scheduled", voided=False)
    stretches: dict[int, list[list[datetime]]] = defaultdict(list)
    for key, start, end in events.order_by("start").values_list("facility", "start", "end"):
        own = stretches[key]
        if own and start - own[-1][1] <= _SHORT_GAP:
            own[-1][1] = max(own[-1][1], end or start)
        else:
            own.append([start, end or start])
    return stretches


def report_outages_before_certificate(event_changes: Sequence[Change]) -> None:
    """The estimate leaves these out, and the certificate's cautions could not name them."""
    by_hand = [
        each
        for each in _live_events(event_changes, "outage")
        # A person's correction is shown as such, and an import's entry counts these.
        if each.from_signals or (each.before is None and each.after["batch_id"] is None)
    ]
    if not by_hand:
        return
    certificates = Certificate.objects.select_related("facility").filter(
        facility__in={each.facility_id for each in by_hand}, voided=False
    )
    latest = {each.facility_id: each for each in certificates.order_by("issued_at")}
    _report_outages_before_test(by_hand)
    _report_outages_of_replaced_units(by_hand)
    notices = [
        about(
            certificate.facility,
            f"outage of {clock.readable(stored_time(each, 'start'))} was logged after certifying",
            reverse("event", args=[each.object_id]),
            f"The estimate starts at {clock.readable(certificate.issued_at)}, and leaves it out.",
            event=each.object_id,
        )
        for each in by_hand
        if (certificate := latest.get(each.after["facility_id"]))
        and stored_time(each, "start") < certificate.issued_at
    ]
    raise_entries(QueueEntryKind.HIDDEN_OUTAGE, notices)


def _report_outages_before_test(outages: Sequence[Change]) -> None:
    """Another facility was certified on a test that leaves out this member's outage."""
    certificates = Certificate.objects.select_related("facility").filter(
        test__participants__facility__in={each.facility_id for each in outages}, voided=False
    )
    found = certificates.annotate(
        member=F("test__participants__facility"), since=F("test__started_at")
    )
    notices = [
        about(
            certificate.facility,
            f"a member of test {certificate.test_id} had an outage before it began",
            certificate.get_absolute_url(),
            "It was logged after certifying, so the certificate has no caution for it.",
        )
        for certificate in found.distinct()
        if certificate.member != certificate.facility_id
        and any(
            each.facility_id == certificate.member
            and stored_time(each, "start") < certificate.since
            for each in outages
        )
    ]
    raise_entries(QueueEntryKind.HIDDEN_OUTAGE, notices)


def _report_outages_of_replaced_units(outages: Sequence[Change]) -> None:
    """A successor's certificate quotes the record of the unit that it replaces, as it was then."""
    units = Facility.objects.filter(pk__in={each.facility_id for each in outages})
    notices = []
    for unit in units.exclude(retired_at=None):
        certified = Facility.objects.filter(
            Q(airport__iendswith=unit.airport.strip()[-3:]) | Q(in_service_from=unit.retired_at),
            organisation=unit.organisation_id,
            subsystem=unit.subsystem,
            certificates__voided=False,
        )
        title = f"an outage of {unit}, which it replaces, was logged after certifying"
        notices += [
            about(each, title, unit.get_absolute_url(), "The certificate's caution leaves it out.")
            for each in certified.distinct()
            if replaces(each, unit)
        ]
    raise_entries(QueueEntryKind.HIDDEN_OUTAGE, notices)


def report_outages_after_decision(event_changes: Sequence[Change]) -> None:
    """The regulator decided without knowing of these outages, whatever their dates."""
    outages = _live_events(event_changes, "outage")
    decided = Breach.objects.filter(
        facility__in={each.facility_id for each in outages},
        level="alert",
        cleared_at=None,
        withdrawn=False,
        decision__isnull=False,
    )
    facilities = {each.facility_id: each.facility for each in decided.select_related("facility")}
    notices = [
        further_outage_notice(
            facility.pk,
            facility.code,
            facility.organisation_id,
            clock.seconds(stored_time(each, "start")),
        )
        for each in outages
        if (facility := facilities.get(each.after["facility_id"]))
    ]
    raise_entries(QueueEntryKind.FURTHER_OUTAGE, notices)


def report_faults_before_return(event_changes: Sequence[Change]) -> None:
    """A return to service was on time only because this fault had not been logged yet."""
    faults = [
        each
        for each in event_changes
        if (each.after["kind"] != "failure" or each.after["non_redundant"])
        and not each.after["voided"]
        and each.touches({"kind", "non_redundant", "voided", "start"})
    ]
    notices = []
    for fault in faults:
        start, end = (
            stored_time(fault, "start"),
            stored_time(fault, "end") if fault.after["end"] else clock.now(),
        )
        returns = Restoration.objects.select_related("facility").filter(
            facility=fault.facility_id,
            voided=False,
            returned_at__gte=start,
            returned_at__lt=end + MINIMUM_TEST_PERIOD,
        )
        if fault.after["kind"] != "outage" and not fault.after["non_redundant"]:
            # It starts no test period, but puts one off if the signal stayed off after the repair.
            returns = returns.filter(repaired_at__gte=start, repaired_at__lt=end)
        notices += [
            about(
                each.facility,
                f"returned to service at {clock.readable(each.returned_at)}, too soon after a "
                "fault that was logged later",
                reverse("event", args=[fault.object_id]),
                f"The fault began at {clock.readable(start)}.",
                event=fault.object_id,
            )
            for each in returns.exclude(event=fault.object_id)
        ]
    raise_entries(QueueEntryKind.EARLY_RETURN, notices)
