import json

import pytest

from monitoring.exchange.models import Import, Part
from monitoring.exchange.services.uploads import save_mapping
from navmon.accounts.access import Actor
from navmon.records.models import Event, Notification
from tests import support
from tests.monitoring.exchange.files import HEADER, imported, log, post

ONE = log(("LOC", "outage", 10, 12))


@pytest.fixture
def client(maintainer):
    support.certified()
    return support.api(maintainer)


def test_a_file_is_stored_once_however_often_it_is_posted(client):
    first, second = post(client, ONE), post(client, ONE)
    assert (first.status_code, first.json()["report"]["created"]) == (201, 1)
    assert (second.status_code, second.json()["report"]["duplicates"]) == (200, 1)
    assert Event.objects.count() == 1 and not Part.objects.exists()


def test_a_dry_run_can_be_stored_and_then_undone(client):
    preview = post(client, ONE, dry_run="true").json()
    assert preview["state"] == "ready" and not Event.objects.exists()
    address = f"/api/v1/imports/{preview['id']}/"
    assert client.post(f"{address}store/").status_code == 201
    assert client.post(f"{address}store/").status_code == 409
    assert client.post(f"{address}undo/").status_code == 400
    assert client.post(f"{address}undo/", {"reason": "Slip"}).json()["state"] == "undone"


def test_a_refusal_is_keyed_by_the_field_that_would_settle_it_and_keeps_nothing(client):
    response = post(client, HEADER + "LOC,outage,never,\nLOC,outage,03/04/2025,\n")
    assert response.status_code == 400
    assert response.json()["file"][0].startswith("row 2, column start:")
    assert response.json()["date_order"][0].startswith("row 3, column start:")
    assert not Import.objects.exists()


def test_a_mapping_is_sent_as_json_or_named(client, maintainer):
    content, columns = ONE.replace("facility", "Where"), {"Where": "facility"}
    assert post(client, content, columns=json.dumps(columns)).status_code == 201
    save_mapping(actor=maintainer, table="events", name="Shift log", options={"columns": columns})
    assert post(client, content, mapping="Shift log").status_code == 200


@pytest.mark.parametrize(
    "field",
    [
        {"columns": "{"},
        {"columns": '{"a\\u0000": "nonsense"}'},
        {"words": '{"kind": 1}'},
        {"timezone": "../../etc"},
        {"encoding": "rot13"},
        {"mapping": "none such"},
        {"colour": "red"},
    ],
)
def test_a_bad_option_is_named(client, field):
    response = post(client, ONE, **field)
    assert (response.status_code, list(response.json())) == (400, list(field))


def test_each_organisation_sees_only_its_share_of_a_joint_import(client):
    support.certified("THEIRS", "OTHER")
    record = imported(Actor.system(), log(("LOC", "outage", 1, 2), ("THEIRS", "withdrawal", 1, 2)))
    address = f"/api/v1/imports/{record.pk}/"
    seen = client.get(address)
    assert seen.json()["report"]["created"] == 1
    page = support.pages(support.person("regulator")).get(record.get_absolute_url())
    for text in (
        seen.text,
        page.text,
        str(vars(Notification.objects.get(organisation__code="ORG"))),
    ):
        assert "LOC" in text or "1 event of 1 facility" in text
        assert "THEIRS" not in text and "log.csv" not in text
    assert client.post(f"{address}undo/", {"reason": "Mine"}).status_code == 403


def test_a_preview_is_hidden_from_those_who_lack_one_of_its_users_organisations(client):
    support.person("maintainer", "OTHER", name="joint")
    record = imported(support.person("maintainer", name="joint"), ONE, store=False)
    assert client.get(f"/api/v1/imports/{record.pk}/").status_code == 404
