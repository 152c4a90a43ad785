"""The parts that a facility's report and an organisation's share."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from reportlab.platypus import Flowable

from certification.models import Decision
from monitoring.analysis.charts import study_figures
from monitoring.analysis.readout import readout
from monitoring.analysis.study import Study
from monitoring.reports import pdf
from monitoring.reports.drawing import chart_section
from monitoring.status.concern_texts import CONCERNS, in_order
from navmon import clock
from navmon.records.models import Disregard
from navmon.stats.approvals import FacilityRecord
from navmon.stats.monitor import Status
from navmon.stats.workings import intervals
from navmon.web.wording import NONE, duration, hours, words


def when(moment: datetime | int | None, otherwise: str = NONE) -> str:
    if moment is None:
        return otherwise
    return clock.readable(clock.moment(moment) if isinstance(moment, int) else moment)


def state(status: Status) -> str:
    return "OK" if status.state == "ok" else words(status.state)


def concerns(codes: Iterable[str]) -> list[Flowable]:
    """What each of these concerns means."""
    rows = [(CONCERNS[code].label, CONCERNS[code].explanation) for code in in_order(codes)]
    return pdf.section("Concerns", pdf.table([("", 1), ("", 3.4)], rows))


def arithmetic(heading: str, record: FacilityRecord, status: Status, as_of: int) -> list[Flowable]:
    """The table of intervals from which the estimate is computed."""
    listed = intervals(record, as_of)
    rows: list[Iterable[Any]] = [
        (
            "Virtual"
            if each.start is None
            else f"{when(each.start)} to {when(each.end, 'the as-of time')}",
            duration(each.off_hours) if each.off_hours else "",
            hours(each.hours, 1) if each.in_last else "",
            hours(each.hours, 1) if each.in_now else "",
        )
        for each in listed
    ]
    means = (status.mtbo_at_last_outage_hours, status.mtbo_if_outage_now_hours)
    rows.append(("Mean", "", *(hours(mean, 1) for mean in means)))
    columns = [
        ("Interval", 5),
        (">Signal off", 1.4),
        (">At the last outage", 1.8),
        (">If one came now", 1.8),
    ]
    return pdf.section(
        heading,
        pdf.table(columns, [tuple(row) for row in rows]),
        pdf.paragraph(
            f"The estimate, {hours(status.mtbo_hours, 1)}, is the larger mean. Intervals are "
            f"operating hours between counted outages, at a radiating share of "
            f"{float(record.service.share):g}. The certificate started the list with five virtual "
            f"intervals of {hours(status.initial_mtbo_hours, 1)}. With every disregard ignored, "
            f"the estimate is {hours(status.mtbo_with_disregarded_hours, 1)}."
        ),
        room=170,
    )


def period(result: Study) -> list[Flowable]:
    story = pdf.section(
        f"The period from {when(result.start)} up to {when(result.end)}",
        pdf.table([("Figure", 2), (">Value", 1.4), ("How", 5.5)], readout(result)),
        room=150,
    )
    for heading, figure in study_figures(result, result.members):
        story += chart_section(heading, figure)
    return story


def rulings(as_of: datetime, **scope: Any) -> list[Flowable]:
    """Every disregard and decision up to `as_of`, since old ones still shape the figures."""
    return [*_disregards(as_of, scope), *_decisions(as_of, scope)]


def _disregards(as_of: datetime, scope: dict[str, Any]) -> list[Flowable]:
    disregards = Disregard.objects.filter(event__start__lte=as_of, **scope).order_by("pk")
    rows = []
    for each in disregards.select_related("facility", "event", "proposed_by", "decided_by"):
        cure = f"By {each.ground}, since {when(each.cured_at)}: {each.reason}"
        progress = f"Proposed by {each.proposed_by}"
        if each.decided_by:
            progress += f", {each.state} by {each.decided_by}"
        rows.append((each.facility, when(each.event.start), cure, progress))
    columns = [("Facility", 1.5), ("Outage", 2), ("Cure", 4), ("State", 2.2)]
    return pdf.section("Disregards", pdf.table(columns, rows))


def _decisions(as_of: datetime, scope: dict[str, Any]) -> list[Flowable]:
    decisions = Decision.objects.filter(effective_at__lte=as_of, **scope)
    rows = [
        (each.facility, when(each.effective_at), f"{each}. {each.reason}", each.decided_by)
        for each in decisions.select_related("facility", "decided_by").order_by(
            "effective_at", "pk"
        )
    ]
    columns = [("Facility", 1.5), ("In effect from", 2), ("Decision and reason", 4), ("By", 2.2)]
    return pdf.section("Decisions", pdf.table(columns, rows))
