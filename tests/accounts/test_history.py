import pytest
from django.apps import apps
from django.db import DatabaseError, connection, transaction

from navmon.accounts.history import Change, Recorded
from navmon.records.models import Event
from navmon.records.services.corrections import correct_event
from tests.support import api, at, certified, event

RECORDED = [model for model in apps.get_models() if issubclass(model, Recorded)]


def test_a_change_keeps_who_why_before_and_after(maintainer, viewer):
    logged = event(certified(), 10, 12, actor=maintainer)
    correct_event(actor=maintainer, event=logged, end=at(11), reason="Clock was fast")
    correction, creation = logged.history()
    assert (creation.username, creation.before, creation.after["kind"]) == (
        "maintainer",
        None,
        "outage",
    )
    assert (correction.username, correction.reason) == ("maintainer", "Clock was fast")
    assert correction.differences == [("end", at(12).isoformat(), at(11).isoformat())]
    served = api(viewer).get("/api/v1/facilities/LOC/history/").json()["results"]
    assert served[-1]["reason"] == "Clock was fast"


def test_a_bulk_write_cannot_skip_the_history(db):
    logged = event(certified(), 10)
    Event.objects.update(kind="failure")
    assert logged.history()[0].differences == [("kind", "outage", "failure")]


def test_no_secret_enters_the_history(maintainer):
    api(maintainer)
    stored = str(list(Change.objects.values_list("before", "after")))
    assert maintainer.user.tokens.get().prefix in stored
    assert maintainer.user.password not in stored
    assert maintainer.user.tokens.get().digest not in stored


def refused(statement):
    with pytest.raises(DatabaseError, match="the record is kept"), transaction.atomic():
        connection.cursor().execute(statement)


def test_the_database_refuses_to_alter_the_history(db):
    refused("UPDATE accounts_change SET reason = 'rewritten'")
    refused("DELETE FROM accounts_change")
    refused("TRUNCATE accounts_change")


def test_the_database_refuses_to_delete_any_record(db):
    assert Event in RECORDED
    for model in RECORDED:
        assert "history_of_inserts" in [trigger.name for trigger in model._meta.triggers], model
        refused(f"DELETE FROM {model._meta.db_table}")
