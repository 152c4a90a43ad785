"""Recent made-up events, decisions and reviews, which fill the regulator's queue."""

from datetime import datetime, timedelta

from certification.decisions.services import decide
from monitoring.reviews.months import end_of, last_months, start_of
from monitoring.reviews.services import confirm, sign_off
from navmon.accounts.access import Actor
from navmon.accounts.models import Organisation
from navmon.records.models import Event, Facility
from navmon.records.services import corrections, disregards
from navmon.records.services.intake import record_event


def _latest_outage(code: str) -> Event:
    return Event.objects.filter(facility__code=code, kind="outage").latest("start")


def load(*, maintainer: Actor, regulator: Actor, now: datetime) -> None:
    now = now.replace(second=0)

    def log(code: str, kind: str, hours_ago: float, hours: float | None, **more: str) -> None:
        start = now - timedelta(hours=hours_ago)
        end = None if hours is None else start + timedelta(hours=hours)
        record_event(actor=maintainer, facility=code, kind=kind, start=start, end=end, **more)

    log(
        "XELS-36-GP", "withdrawal", 3, None, cause="weather", description="Snow on the ground plane"
    )
    log("XBRI-23-DME", "scheduled", 30, 6, cause="maintenance", description="Shelter rewiring")
    log("XBRI-23-DME", "outage", 25, 2, cause="power", description="Did not restart")
    corrections.void_event(
        actor=maintainer,
        event=_latest_outage("XDUN-32-LOC"),
        reason="The tower's indicator failed. The signal was never lost.",
    )

    for code, approved in (("XCOR-14-LOC", True), ("XBRI-05-LOC", False)):
        event = _latest_outage(code)
        disregards.propose_disregard(
            actor=maintainer,
            event=event,
            ground="installation",
            cured_at=min(now, event.start + timedelta(days=9)),
            reason="Water entered a feeder connector. All connectors are now sealed.",
        )
        if approved:
            disregards.approve_disregard(actor=regulator, event=event)

    decide(
        actor=regulator,
        facility=Facility.objects.get(code="XGRY-11-GP"),
        action="recategorise",
        category="I",
        effective_at=now - timedelta(hours=20),
        reason="Five short intervals in a row. Category I until the cause is found.",
    )


def review(*, maintainer: Actor, regulator: Actor, now: datetime) -> None:
    """Leaves one airport's logs unconfirmed, signs a month off, then logs an outage in it."""
    last_month, signed_month = last_months(2)
    quiet = Facility.objects.filter(airport="XFEN")
    others = Facility.objects.exclude(airport="XFEN")
    confirm(actor=maintainer, facilities=list(quiet), until=start_of(signed_month))
    confirm(actor=maintainer, facilities=list(others), until=end_of(last_month))
    sign_off(
        actor=regulator, organisation=Organisation.objects.get(code="NORTH"), month=signed_month
    )
    start = start_of(signed_month) + timedelta(days=11, hours=21)
    record_event(
        actor=maintainer,
        facility="XASH-09-DME",
        kind="outage",
        start=start,
        end=start + timedelta(minutes=35),
        description="Found later in the tower's watch log",
    )
