"""Builds the PDF report of a facility, and that of an organisation."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime

from django.conf import settings
from django.db.models import Q, QuerySet
from reportlab.platypus import Flowable

from certification.snapshots import load_record
from monitoring.analysis.selectors import among_peers, in_period
from monitoring.analysis.study import Study
from monitoring.reports import pdf, sections
from monitoring.reports.drawing import chart_section
from monitoring.reports.integrity import facility_integrity, fleet_integrity
from monitoring.reports.sections import state, when
from monitoring.reviews.selectors import scheduled_at_short_notice, withdrawals_and_failures
from monitoring.status.charts import estimate_figure
from monitoring.status.concern_texts import labels
from monitoring.status.concerns import find_concerns
from monitoring.status.ranking import rank_of
from monitoring.status.selectors import FacilityPicture, pictures_of
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.models import Organisation
from navmon.records.models import Event, Facility
from navmon.records.remarks import remarks_on
from navmon.stats.approvals import FacilityRecord
from navmon.stats.monitor import Assessment, Status, assess
from navmon.stats.periods import whole_record
from navmon.stats.workings import course
from navmon.web.wording import NONE, availability, count, duration, hours, hours_needed

MOST_EVENTS = 500
MOST_ALERTS_WORKED = 40


def _opening(name: str, about: str, as_of: datetime) -> list[Flowable]:
    made = f"Status as of {when(as_of)}, from the log as it stood at {when(clock.now())}."
    return [pdf.title(name), pdf.paragraph(f"{about} {made}")]


def _whole_record_summary(record: FacilityRecord, instant: int) -> str:
    whole = whole_record(record.log, record.service, instant)
    return (
        f"{count(whole.outages, 'outage')} in {hours(whole.operating_hours)}: MTBO "
        f"{hours(whole.mtbo_hours)}, at least {hours(whole.mtbo_lower_90_hours)} with 90% "
        f"confidence. Trend: {whole.trend or 'too few outages to tell'}."
    )


def facility_report(actor: Actor, facility: Facility, result: Study, as_of: datetime) -> bytes:
    record, instant = load_record(facility), clock.seconds(as_of)
    assessment = assess(record, instant)
    status = assessment.status
    name = f"{facility.code} {facility.name}".strip()
    place = f"{facility.airport} {facility.runway}".strip()
    about = (
        facility.get_subsystem_display(),
        place,
        facility.equipment_type,
        facility.organisation,
    )

    story = _opening(name, ", ".join(str(part) for part in about if part) + ".", as_of)
    story += _status_section(facility, record, status, instant)
    concerns = find_concerns({facility.pk: record}, {facility.pk: assessment}, as_of)
    story += sections.concerns(concerns[facility.pk])
    story += facility_integrity(facility, as_of)
    if (drawn := course(record, instant)).estimate:
        story += chart_section("The estimate over time", estimate_figure(drawn))
    if status.mtbo_hours is not None:
        story += sections.arithmetic("The arithmetic", record, status, instant)
    story += _breaches_section(facility, assessment, as_of)
    story += sections.rulings(as_of, facility=facility)
    story += sections.period(result)
    for heading, figure in among_peers(actor, facility, result):
        story += chart_section(heading, figure)
    story += _events_section(facility, result)
    return pdf.build(name, story, is_demo=settings.NAVMON_DEMO)


def _status_section(
    facility: Facility, record: FacilityRecord, status: Status, instant: int
) -> list[Flowable]:
    rows = [("State", state(status))]
    if status.certified_category:
        categories = (
            f"{status.category} in force, {status.certified_category} certified, "
            f"{status.supported_category or 'none'} supported"
        )
        rows.append(("Category", categories))
    confirmed = when(facility.log_confirmed_until, "never confirmed")
    log = f"Kept from {when(facility.service_start)}. Confirmed complete up to: {confirmed}."
    rows += [
        ("MTBO estimate", hours(status.mtbo_hours)),
        (
            "Alert level and target",
            f"{hours_needed(status.alert_hours)} and {hours_needed(status.target_hours)}",
        ),
        ("Whole record", _whole_record_summary(record, instant)),
        ("Log", log),
    ]
    return pdf.section("Status", pdf.table([("", 1), ("", 3.4)], rows))


def _breaches_section(
    facility: Facility, assessment: Assessment, as_of: datetime
) -> list[Flowable]:
    rows = [
        (level.capitalize(), when(opened), when(cleared, "Still open"))
        for opened, level, cleared in assessment.breaches
    ]
    rows += [
        (each.level.capitalize(), when(each.opened_at), "Withdrawn by a correction")
        for each in facility.breaches.filter(withdrawn=True, opened_at__lte=as_of)
    ]
    return pdf.section("Breaches", pdf.table([("Level", 1), ("Opened", 2), ("Cleared", 2)], rows))


def _start_length_and_cause(event: Event) -> tuple[str, str, str]:
    lasted = duration(event.hours) if event.end else "open"
    cause = ": ".join(filter(None, [str(event.cause or ""), event.description[:200]]))
    return when(event.start), lasted, cause


def _events_section(facility: Facility, result: Study) -> list[Flowable]:
    events = facility.events.filter(in_period(result.start, result.end))
    latest = events.select_related("cause").order_by("-start", "-id")[:MOST_EVENTS]
    rows = []
    for remark in remarks_on(latest):
        event = remark.event
        rows.append((event, *_start_length_and_cause(event), remark.explanation))
    cut = f", the latest {MOST_EVENTS} of {events.count()}" if len(rows) == MOST_EVENTS else ""
    columns = [
        ("Event", 1.6),
        ("Start", 2),
        (">Lasted", 1.2),
        ("Cause", 2.8),
        ("In the count", 2.8),
    ]
    return pdf.section(f"Events of the period{cut}", pdf.table(columns, rows))


def organisation_report(
    organisation: Organisation,
    result: Study,
    as_of: datetime,
    progress: Callable[[float], None] = lambda share: None,
) -> bytes:
    """`progress` is told the share that is done, from time to time."""
    instant = clock.seconds(as_of)
    fleet = list(pictures_of((member.facility for member in result.members), as_of))
    fleet.sort(key=lambda each: rank_of(each.status, each.concerns))
    progress(0.1)
    states = Counter(state(each.status) for each in fleet)
    summary = ", ".join(f"{name}: {many}" for name, many in states.items())

    story = _opening(
        str(organisation), f"{count(len(fleet), 'facility', 'facilities')}. {summary}.", as_of
    )
    story += _fleet_section(fleet, result)
    progress(0.3)
    story += sections.concerns(code for each in fleet for code in each.concerns)
    story += fleet_integrity(fleet, as_of)
    alerts = [each for each in fleet if each.status.state == "alert"]
    for facility, record, status, _ in alerts[:MOST_ALERTS_WORKED]:
        story += sections.arithmetic(f"{facility.code} is in alert", record, status, instant)
        story.append(pdf.paragraph(f"Whole record: {_whole_record_summary(record, instant)}"))
    if len(alerts) > MOST_ALERTS_WORKED:
        story.append(pdf.paragraph("The other alerts are worked in their facilities' reports."))
    story += sections.rulings(as_of, facility__organisation=organisation)
    story += sections.period(result)
    story += _outages_section(organisation, result)
    period = organisation, result.start, result.end
    story += _uncounted_section(
        "Withdrawals and failures of the period", withdrawals_and_failures(*period)
    )
    story += _uncounted_section("Scheduled at short notice", scheduled_at_short_notice(*period))
    story += _reviews_section(organisation, result.start, as_of)
    return pdf.build(
        str(organisation),
        story,
        is_demo=settings.NAVMON_DEMO,
        progress=lambda share: progress(0.4 + 0.6 * share),
    )


def _fleet_section(fleet: list[FacilityPicture], result: Study) -> list[Flowable]:
    figures = {member.facility.pk: member.figures for member in result.members}
    columns = [
        ("Facility", 2.6),
        ("State and concerns", 2.3),
        ("Category", 1.2),
        (">Estimate", 1.2),
        (">Alert", 1.1),
        (">Outages in period", 1.2),
        (">Availability", 1.4),
        ("Log confirmed to (UTC)", 1.5),
    ]
    rows = [
        (
            f"{facility.code} {facility.name}",
            f"{state(status)}. {labels(concerns)}" if concerns else state(status),
            status.category or NONE,
            hours(status.mtbo_hours),
            hours_needed(status.alert_hours),
            figures[facility.pk].outages,
            availability(figures[facility.pk].availability),
            when(facility.log_confirmed_until, "never")[:10],
        )
        for facility, _, status, concerns in fleet
    ]
    return pdf.section("The fleet, worst first", pdf.table(columns, rows))


def _outages_section(organisation: Organisation, result: Study) -> list[Flowable]:
    """Every outage that touches the period, also one that is void or is not counted."""
    outages = Event.objects.filter(
        in_period(result.start, result.end), facility__organisation=organisation, kind="outage"
    )
    # The limit must not drop the outages that began earlier: they are often the longest.
    carried_over_first = outages.alias(began_within=Q(start__gte=result.start)).order_by(
        "began_within", "-start", "-id"
    )
    rows = [
        (remark.event.facility, *_start_length_and_cause(remark.event), remark.explanation)
        for remark in remarks_on(
            carried_over_first.select_related("facility", "cause")[:MOST_EVENTS]
        )
    ]
    columns = [
        ("Facility", 1.8),
        ("Start", 2),
        (">Lasted", 1.3),
        ("Cause", 2.6),
        ("In the count", 2.6),
    ]
    note = "Those that began before the period come first, and then the latest."
    if len(rows) == MOST_EVENTS and (total := outages.count()) > MOST_EVENTS:
        note += f" Only {MOST_EVENTS} of {total:,} are listed. See the facilities' reports."
    notes = [pdf.paragraph(note)] if rows else []
    return pdf.section("Outages of the period", *notes, pdf.table(columns, rows))


def _uncounted_section(title: str, events: QuerySet[Event]) -> list[Flowable]:
    rows = [
        (
            event.facility,
            f"{event}{', routine' * event.routine}{', void' * event.voided}",
            *_start_length_and_cause(event),
        )
        for event in events.reverse()[:MOST_EVENTS]
    ]
    cut = f", the latest {MOST_EVENTS} of {events.count()}" if len(rows) == MOST_EVENTS else ""
    columns = [("Facility", 1.8), ("Event", 1.8), ("Start", 2), (">Lasted", 1.3), ("Cause", 3)]
    return pdf.section(f"{title}{cut}", pdf.table(columns, rows))


def _reviews_section(
    organisation: Organisation, start: datetime, as_of: datetime
) -> list[Flowable]:
    reviews = organisation.reviews.filter(month__range=(start.date().replace(day=1), as_of.date()))
    columns = [("Month", 1.5), ("Signed off", 3.5), ("Note", 4.5)]
    rows = [
        (f"{each.month:%B %Y}", f"{when(each.signed_at)} by {each.signed_by}", each.note)
        for each in reviews.select_related("signed_by").defer("figures").order_by("-month")
    ]
    return pdf.section("Monthly reviews", pdf.table(columns, rows))
