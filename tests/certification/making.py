"""Classes and tests for the certification tests. Times are hours after `support.START`."""

from certification.certificates.services.certificates import issue_certificate
from certification.sequential.services.classes import create_class
from certification.sequential.services.sequential_tests import start_test
from navmon.accounts.access import Actor
from navmon.records.models import Notification, QueueEntry
from tests import support

TYPE = "Norvane LZ-90"
ROGUE_OUTAGES = (900, 1700, 2600, 3300, 4100, 5200)


def system(code="LOC", org="ORG", **fields):
    return support.facility(code, org, **{"equipment_type": TYPE} | fields)


def five(orgs=("ORG",) * 5):
    members = [system(f"L{index}", org) for index, org in enumerate(orgs)]
    return create_class(actor=Actor.system(), code="FIVE", members=members), members


def started(plan="90", hours=0, **subject):
    return start_test(actor=Actor.system(), plan=plan, started_at=support.at(hours), **subject)


def with_rogue(orgs=("ORG",) * 5):
    """The worked case: L3 is flagged at 5200 h, and the class accepts at 56,400 h with 7."""
    group, members = five(orgs)
    for hours in ROGUE_OUTAGES:
        support.event(members[3], hours)
    support.event(members[1], 3000)
    return started(facility_class=group), members


def certify(facility, test, hours):
    return issue_certificate(
        actor=Actor.system(),
        facility=facility,
        route="test",
        test=test,
        issued_at=support.at(hours),
    )


def queue(matter):
    entries = QueueEntry.objects.filter(matter=matter, closed_at=None).order_by("pk")
    return list(entries.values_list("title", flat=True))


def announced(topic="test.decided"):
    rows = Notification.objects.filter(topic=topic).order_by("pk")
    return list(rows.values_list("title", flat=True))


def post(client, route, status=201, /, **body):
    response = client.post(f"/api/v1/{route}/", body)
    assert response.status_code == status, response.json()
    return response.json()


def get(client, route, **query):
    response = client.get(f"/api/v1/{route}/", query)
    assert response.status_code == 200, response.json()
    return response.json()
