import io
import re
from datetime import timedelta

import pytest
import time_machine
from django.core.management import CommandError, call_command
from rest_framework.test import APIClient

from navmon import clock
from navmon.accounts.models import Token, User
from tests.support import PASSWORD, api, pages

LIST = "/api/v1/facilities/"


def with_key(key):
    return APIClient(headers={"Authorization": f"Token {key}"})


def adduser(*arguments):
    output = io.StringIO()
    call_command("adduser", *arguments, stdout=output)
    return output.getvalue()


def test_adduser_prints_a_token_last_and_adds_roles_when_run_again(db):
    key = adduser("feed", "--role", "viewer", "--org", "A", "--token").splitlines()[-1]
    adduser("feed", "--role", "maintainer", "--org", "B")
    organisations = with_key(key).get("/api/v1/organisations/").json()["results"]
    assert [each["code"] for each in organisations] == ["A", "B"]
    assert not User.objects.get(username="feed").has_usable_password()
    assert key not in str(Token.objects.values().get())


def test_adduser_refuses_a_weak_password_and_stores_nothing(db, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("password\n"))
    with pytest.raises(CommandError, match="too short"):
        adduser("new", "--role", "viewer", "--org", "A")
    assert not User.objects.filter(username="new").exists()


def test_a_token_warns_before_it_expires_after_a_year(viewer):
    client, issued = api(viewer), clock.now()
    assert "Token-Expires" not in client.get(LIST)
    with time_machine.travel(issued + timedelta(days=340)):
        assert "Token-Expires" in client.get(LIST)
        assert "Replace it" in pages(viewer).get("/fleet/").text
    with time_machine.travel(issued + timedelta(days=366)):
        answer = client.get(LIST)
    assert answer.status_code == 401
    assert "expired" in answer.json()["non_field_errors"][0]


def test_a_token_made_on_the_page_works_until_it_is_revoked(viewer):
    browser = pages(viewer)
    client = with_key(browser.post("/account/", {"name": "feed", "days": 30}).context["key"])
    assert client.get(LIST).status_code == 200
    browser.post(f"/account/tokens/{Token.objects.get().pk}/revoke/")
    assert client.get(LIST).status_code == 401


def test_a_deactivated_user_or_role_loses_access(maintainer):
    client = api(maintainer)
    maintainer.user.memberships.update(active=False)
    assert client.post("/api/v1/events/", {}).status_code == 403
    User.objects.update(is_active=False)
    assert client.get(LIST).status_code == 401


def log_in(client, password, **headers):
    return client.post("/login/", {"username": "viewer", "password": password}, headers=headers)


def test_five_failures_lock_a_login_for_a_quarter_of_an_hour(viewer, client):
    for attempt in range(5):
        log_in(client, "wrong", **{"X-Forwarded-For": f"192.0.2.{attempt}"})
    assert log_in(client, PASSWORD).status_code == 429
    with time_machine.travel(clock.now() + timedelta(minutes=16)):
        assert log_in(client, PASSWORD).status_code == 302


def test_a_password_is_reset_by_an_emailed_link_that_works_once(
    viewer, client, mailoutbox, settings
):
    User.objects.filter(username="viewer").update(email="viewer@example.org")
    client.post("/login/reset/", {"email": "viewer@example.org"})
    link = re.search(rf"{settings.NAVMON_URL}(\S+)", mailoutbox[0].body)[1]
    new = dict.fromkeys(["new_password1", "new_password2"], "another long phrase")
    client.post(client.get(link).url, new)
    assert "expired" in client.get(link).text
    assert log_in(client, "another long phrase").status_code == 302


def test_a_password_change_is_recorded(viewer):
    new = dict.fromkeys(["new_password1", "new_password2"], "another long phrase")
    assert (
        pages(viewer).post("/account/password/", {"old_password": PASSWORD, **new}).status_code
        == 302
    )
    assert viewer.user.history()[0].reason == "Changed the password"
