"""Builds test data through the ordinary services."""

import json
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.test import Client
from rest_framework.test import APIClient

from certification.certificates.services.certificates import issue_certificate
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.services import ensure_organisation, grant_role, issue_token
from navmon.records.models import Event
from navmon.records.services.facilities import create_facility
from navmon.records.services.intake import record_event

START = datetime(2015, 1, 1, tzinfo=UTC)
PASSWORD = "a phrase for tests"


def at(hours):
    """So many hours after START."""
    return START + timedelta(hours=hours)


def iso(hours):
    return clock.iso(at(hours))


def person(role, org="ORG", name=None):
    """An Actor named after the role, who can log in with PASSWORD."""
    name = name or (role if org == "ORG" else f"{role}-{org}")
    user = grant_role(
        actor=Actor.system(), username=name, role=role, organisation_code=org, password=PASSWORD
    )
    return Actor.of(user)


def api(actor):
    """A client with a real token."""
    client = APIClient()
    key = issue_token(actor=actor, user=actor.user, name="tests")
    client.credentials(HTTP_AUTHORIZATION=f"Token {key}")
    return client


def pages(actor):
    client = Client()
    client.force_login(actor.user, "django.contrib.auth.backends.ModelBackend")
    return client


def facility(code="LOC", org="ORG", **fields):
    """By default a category III-L4 localizer (alert 4000 h, target 6000 h), in service at START."""
    system = Actor.system()
    ensure_organisation(actor=system, code=org)
    defaults = {"subsystem": "localizer", "in_service_from": START}
    if "required_mtbo_hours" not in fields:
        defaults["category"] = "III-L4"
    return create_facility(actor=system, organisation=org, code=code, **defaults | fields)


def certified(code="LOC", org="ORG", **fields):
    """Certified as it entered service, so its monitor starts at 1.25 times the alert level."""
    made = facility(code, org, **fields)
    issue_certificate(
        actor=Actor.system(), facility=made, route="existing", issued_at=made.in_service_from
    )
    made.refresh_from_db()
    return made


def event(of, start, end="start", kind="outage", actor=None, **fields):
    """Times are datetimes, or hours after START. It has no length unless `end` says otherwise."""
    start, end = (
        at(time) if isinstance(time, int | float) else time
        for time in (start, start if end == "start" else end)
    )
    outcome = record_event(
        actor=actor or Actor.system(), facility=of.code, kind=kind, start=start, end=end, **fields
    )
    return Event.objects.get(pk=outcome.event_id)


def in_alert(code="LOC", org="ORG", **fields):
    """Certified 100 h ago, with outages after 24 and 48 h: (3 × 5000 + 48) ÷ 5 = 3009.6 h."""
    start = clock.now() - timedelta(hours=100)
    made = certified(code, org, in_service_from=start, **fields)
    for hours in (24, 48):
        event(made, start + timedelta(hours=hours))
    return made


def cases(name):
    return json.loads((Path(__file__).parent / "cases" / f"{name}.json").read_text())


def eventually(check, seconds=30):
    """What `check` returns once that is truthy. For waiting on another process."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.1)
    return result
