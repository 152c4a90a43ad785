"""A small analysis whose figures can be worked out by hand."""

from datetime import timedelta

import pytest

from certification.integrity.services import analyses
from certification.integrity.services.checks import log_check
from navmon import clock
from navmon.accounts.access import Actor
from navmon.records.models import Notification, QueueEntry
from tests import support

TYPE = "LZ-1"


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def event(name, rate, exposure, **more):
    return {"name": name, "rate_per_million_hours": rate, "exposure": exposure, **more}


def document(**changes):
    """The hazard is 2e-14 × hours², so 2e-10 at the 100 h interval and 0.5e-9 at 158.1 h."""
    return {
        "title": "A safety case",
        "window_seconds": 36,
        "checks": [
            {"name": "End-to-end", "interval_hours": 100},
            {"name": "monitor", "interval_hours": 5, "automatic": True},
        ],
        "components": [
            {"name": "Transmitter", "role": "transmitter", "rate_per_million_hours": 100},
            {"name": "Peak detector", "role": "monitor", "rate_per_million_hours": 10},
        ],
        "hazard": {
            "gate": "and",
            "inputs": [
                event("False signal", 0.1, "End-to-end", component="Transmitter"),
                event("Blind monitor", 0.2, "End-to-end", component="Peak detector"),
            ],
        },
        "shutdown": event("Any single failure", 20, "landing"),
        **changes,
    }


def ago(hours):
    return clock.now() - timedelta(hours=hours)


def facility(code="LOC", org="ORG", hours=10_000, **fields):
    return support.facility(
        code, org, **{"equipment_type": TYPE, "in_service_from": ago(hours)} | fields
    )


def draft(of, actor=None, **changes):
    return analyses.create_analysis(
        actor=actor or Actor.system(),
        equipment_type=of.equipment_type.name,
        organisation=of.organisation.code,
        subsystem=of.subsystem,
        document=document(**changes),
    )


def proposed(of, **changes):
    return analyses.propose_analysis(actor=Actor.system(), analysis=draft(of, **changes))


def accepted(of, **changes):
    proposal = proposed(of, **changes)
    return analyses.accept_analysis(actor=Actor.system(), analysis=proposal, reason="Sound")


def check(of, hours_ago, name="end-to-end", **fields):
    done_at = ago(hours_ago)
    return log_check(actor=Actor.system(), facility=of, name=name, done_at=done_at, **fields)[0]


def failures(of, count, component="peak detector"):
    return [
        support.event(of, ago(10 + index), kind="failure", component=component)
        for index in range(count)
    ]


def queued(matter):
    return list(QueueEntry.objects.filter(matter=matter, closed_at=None).order_by("pk"))


def told(topic):
    return list(Notification.objects.filter(topic=topic).order_by("pk"))
