import pytest
from django.db import connection

from monitoring.exchange import tasks
from monitoring.exchange.models import Import, Progress
from monitoring.exchange.services import uploads
from navmon import broker
from navmon.records.models import Event
from tests import support
from tests.monitoring.exchange.files import imported, log, post

ONE = log(("LOC", "outage", 10, 12))


@pytest.fixture(autouse=True)
def every_file_is_large(monkeypatch):
    monkeypatch.setitem(uploads.AT_ONCE_BYTES, "events", 0)
    monkeypatch.setattr(uploads, "PART_BYTES", 16)


def test_a_real_worker_shows_progress_and_makes_up_for_a_lost_task(worker, maintainer, monkeypatch):
    support.certified()
    client = support.api(maintainer)
    with connection.copy().cursor() as blocker:  # holds the worker up halfway
        blocker.execute("BEGIN; SELECT FROM records_facility FOR UPDATE")
        accepted = post(client, ONE)
        address = f"/api/v1/imports/{accepted.json()['id']}/"
        assert accepted.status_code == 202
        support.eventually(lambda: 0 < client.get(address).json()["percent"] < 100)
        tasks.run_import(accepted.json()["id"])  # a second worker leaves it alone
        blocker.db.close()
    support.eventually(lambda: client.get(address).json()["state"] == "stored")

    monkeypatch.setattr(broker, "queue_task", lambda *task: None)
    lost = imported(maintainer, log(("LOC", "outage", 20, 22)))
    tasks.resume_imports()
    support.eventually(Import.objects.filter(pk=lost.pk, state="stored").exists)
    assert Event.objects.count() == 2


def test_a_file_that_keeps_killing_its_worker_is_given_up(transactional_db, maintainer):
    record = imported(maintainer, ONE)
    Progress.objects.update(attempts=tasks.MOST_ATTEMPTS)
    tasks.run_import(record.pk)
    record.refresh_from_db()
    assert record.state == "refused" and "died" in record.report["problems"][0]["cause"]


def test_a_waiting_import_runs_with_the_rights_that_its_user_has_by_then(maintainer):
    support.certified()
    record = imported(maintainer, ONE)
    maintainer.user.memberships.update(active=False)
    uploads.run(record)
    assert record.state == "refused" and not Event.objects.exists()
