from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import time_machine
from django.db import connection

from certification.certificates.services.certificates import void_certificate
from certification.models import Progress
from certification.sequential.refresh import refresh
from certification.sequential.services.sequential_tests import start_test
from certification.snapshots import load_snapshots
from monitoring.status.recompute import recompute, recompute_all
from navmon import clock
from navmon.accounts.access import Actor
from navmon.celery import app
from navmon.records.services.corrections import void_event
from tests import support
from tests.certification.making import (
    announced,
    certify,
    five,
    get,
    queue,
    started,
    system,
    with_rogue,
)
from tests.support import api, at, pages

pytestmark = pytest.mark.django_db


def test_an_acceptance_that_comes_only_with_time_is_stored_and_announced_once():
    with time_machine.travel(at(8800) - timedelta(seconds=1), tick=False) as traveller:
        test = started("60", facility=system(), design_mtbo_hours=8000)
        assert (Progress.objects.get().decision, announced()) == ("continue", [])
        assert Progress.objects.get().waiting_for_minimum
        traveller.move_to(at(9000))
        recompute_all()
        recompute_all()
    stored = Progress.objects.get()
    assert (stored.decision, stored.decided_at, stored.as_of) == ("accept", at(8800), at(9000))
    assert announced() == queue("test_decided") == [f"{test} of LOC is accepted"]


def test_a_real_worker_accepts_a_test_when_its_time_comes(worker):
    start = clock.now() - timedelta(hours=8800) + timedelta(seconds=2)
    with time_machine.travel(start + timedelta(hours=8799)):
        facility = system(in_service_from=start, category="II")
        start_test(actor=Actor.system(), facility=facility, plan="90", started_at=start)

    def swept():
        app.send_task("monitoring.tasks.sweep")
        return Progress.objects.filter(decision="accept").first()

    assert support.eventually(swept).decided_at == start + timedelta(hours=8800)


@pytest.mark.django_db(transaction=True)
def test_members_recomputed_at_once_decide_their_test_once():
    group, members = five()
    with time_machine.travel(at(100)):
        started(facility_class=group)

    def recompute_member(member):
        try:
            recompute([member.pk])
        finally:
            connection.close()

    with ThreadPoolExecutor(5) as threads:
        list(threads.map(recompute_member, members))
    assert (Progress.objects.get().turns, len(announced())) == (1, 1)


def test_a_correction_that_overturns_a_rejection_is_shown_to_the_regulator():
    facility = system()
    *_, third = (support.event(facility, hours) for hours in (10, 20, 30))
    with time_machine.travel(at(100)):
        test = started(facility=facility)
        void_event(actor=Actor.system(), event=third, reason="Entered twice")
        recompute_all()
    assert queue("test_decided") == []
    assert queue("test_changed") == [f"{test} of LOC was rejected, and is now running"]
    assert len(announced()) == 2


def test_a_certificate_keeps_its_figures_when_its_test_changes_and_the_regulator_is_told(viewer):
    facility = system()
    test = started(facility=facility)
    certificate = certify(facility, test, 18_000)
    support.event(facility, 19_000)  # after the decision, which stands
    recompute_all()
    assert queue("test_changed") == []

    late = support.event(facility, 5000)
    recompute_all()

    title = "The test behind the certificate of LOC has changed"
    assert queue("test_changed") == [title] and title in announced()
    kept = get(api(viewer), f"certificates/{certificate.pk}")
    assert (kept["observed_hours"], kept["observed_outages"]) == (17_600, 0)
    assert "2 outages in 28,720 h" in pages(viewer).get(certificate.get_absolute_url()).text

    void_event(actor=Actor.system(), event=late, reason="Another facility's")
    recompute_all()
    assert queue("test_changed") == []

    support.event(facility, 6000, 6001)
    recompute_all()
    assert queue("test_changed") == [title]
    void_certificate(actor=Actor.system(), certificate=certificate, reason="Unsupported")
    assert queue("test_changed") == []


def test_a_discordant_member_is_announced_once():
    with_rogue()
    recompute_all()
    assert announced("class.discordant") == ["L3 is discordant in class FIVE"]


def test_an_import_fills_the_queue_but_announces_nothing():
    facility = system()
    with time_machine.travel(at(100)):
        started(facility=facility)
    recompute([facility.pk], announce=False)
    assert (len(queue("test_decided")), announced()) == (1, [])


def test_facilities_without_a_test_cost_one_query(django_assert_num_queries):
    snapshots = load_snapshots([system().pk])
    with django_assert_num_queries(1):
        refresh(snapshots, clock.now(), announce=True)
