"""The setup link and its page. tests/in_browser/test_setup.py has them in a real `navmon up`."""

import io
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial
from urllib.parse import urlsplit

import pytest
import time_machine
from django.contrib.contenttypes.models import ContentType
from django.contrib.sessions.models import Session
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.test import Client
from hypothesis import given, strategies
from hypothesis import settings as hypothesis_settings

from navmon import clock
from navmon.accounts import setup_link
from navmon.accounts.access import SYSTEM_USERNAME, Actor
from navmon.accounts.models import Change, Membership, Organisation, User
from navmon.accounts.services import code_from_name, create_first_administrator, ensure_organisation
from navmon.embedded import parts
from navmon.errors import Forbidden, Refusal
from tests import support
from tests.support import PASSWORD, eventually

pytestmark = pytest.mark.django_db

ANSWERS = {
    "username": "first",
    "password": PASSWORD,
    "password_again": PASSWORD,
    "organisation": "North Airports",
}
NEW_LINK = "navmon setuplink"


def navmon(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output)
    return output.getvalue().strip()


def key_of(link):
    return link.partition("?key=")[2]


def opened(link):
    """A browser that shows the form."""
    browser = Client()
    assert 'name="username"' in browser.get(link, follow=True).text
    return browser


def submit(browser, **changes):
    return browser.post("/setup/", ANSWERS | changes, follow=True)


def usernames():
    return list(User.objects.exclude(username=SYSTEM_USERNAME).values_list("username", flat=True))


def roles():
    return list(Membership.objects.values_list("user__username", "role", "organisation__code"))


@pytest.fixture
def link():
    return navmon("setuplink")


def test_the_link_makes_an_administrator_and_regulator_who_lands_on_the_fleet(link):
    page = submit(opened(link))

    assert page.redirect_chain == [("/fleet/", 302)]
    assert "regulator of North Airports (short code NORTH-AIRPORTS)" in page.text
    assert page.context["actor"].is_admin
    assert page.client.get("/admin/accounts/user/").status_code == 200
    assert roles() == [("first", "regulator", "NORTH-AIRPORTS")]
    logged_in = Client().post("/login/", {"username": "first", "password": PASSWORD})
    assert logged_in.status_code == 302


def test_the_history_names_the_first_user_and_the_link_and_holds_no_secret(link):
    earlier = list(Change.objects.values_list("pk", flat=True))
    submit(opened(link))

    changes = Change.objects.exclude(pk__in=earlier).order_by("id")
    assert [change.subject for change in changes] == ["organisation", "user", "membership"]
    assert {(each.username, each.reason) for each in changes} == {
        ("first", "Made with the setup link")
    }
    assert changes[1].after["is_superuser"] and "password" not in changes[1].after
    assert key_of(link) not in str(list(changes.values()))


def test_the_link_works_once(link):
    one, other = opened(link), opened(link)
    submit(one)

    for page in (submit(other, username="second"), other.get(link, follow=True)):
        assert page.redirect_chain == [("/login/", 302)]
        assert "already set up" in page.text and NEW_LINK not in page.text
    assert "already set up" in one.get(link, follow=True).text
    assert usernames() == ["first"]
    assert not Session.objects.filter(session_key__startswith="setup").exists()


def test_a_visitor_without_the_link_learns_how_to_get_it_and_nothing_else(link, client):
    support.facility(org="IMPORTED")
    pages = [client.get("/", follow=True), client.get("/setup/"), submit(client)]

    assert [page.status_code for page in pages] == [200, 403, 403]
    for page in pages:
        assert NEW_LINK in page.text
        assert "IMPORTED" not in page.text and key_of(link) not in page.text
    assert usernames() == [] and Organisation.objects.count() == 1


@pytest.mark.parametrize(
    "spoil",
    [
        lambda key: "",
        lambda key: key[:-1],
        lambda key: f"{key}.",
        lambda key: "0" * len(key),
        lambda key: "é✈",
        lambda key: Session.objects.get().session_key,
    ],
)
def test_a_wrong_key_opens_nothing(link, client, spoil):
    wrong = spoil(key_of(link))
    page = client.get("/setup/", {"key": wrong})
    assert page.status_code == 403 and "This link does not work" in page.text
    assert page["Referrer-Policy"] == "no-referrer"

    client.cookies["setup_key"] = wrong.encode("ascii", "replace").decode()
    assert submit(client).status_code == 403
    with pytest.raises(Forbidden, match=NEW_LINK):
        create_first_administrator(key=wrong, username="a", password=PASSWORD, organisation="A")
    assert usernames() == []


def test_the_key_is_not_stored_and_leaves_the_address_at_once(link, client, settings):
    settings.SESSION_COOKIE_SECURE = True
    key = key_of(link)
    assert re.fullmatch("[0-9a-f]{32}", key)
    assert urlsplit(link).path == "/setup/"  # Django logs a request's path, but not its query

    answer = client.get(link)
    assert (answer["Location"], answer["Referrer-Policy"]) == ("/setup/", "no-referrer")
    assert "no-store" in answer["Cache-Control"]
    cookie = answer.cookies["setup_key"]
    assert cookie["httponly"] and cookie["secure"] and cookie["path"] == "/setup/"
    assert key not in client.get("/setup/").text
    assert key not in str(list(Session.objects.values()))
    assert submit(client).client.cookies["setup_key"].value == ""


def test_the_form_needs_its_csrf_token(link):
    browser = Client(enforce_csrf_checks=True)
    browser.get(link, follow=True)
    assert submit(browser).status_code == 403
    assert (
        submit(browser, csrfmiddlewaretoken=browser.cookies["csrftoken"].value).status_code == 200
    )


def test_a_new_link_replaces_the_old_one_even_in_an_open_form(link):
    browser, newer = opened(link), navmon("setuplink")
    assert "This link does not work" in submit(browser).text
    assert browser.get(link).status_code == 403
    submit(opened(newer))
    assert usernames() == ["first"]


def test_a_link_expires_after_a_day(link):
    issued = clock.now()
    with time_machine.travel(issued + timedelta(hours=23, minutes=59)):
        browser = opened(link)
    with time_machine.travel(issued + timedelta(hours=24, minutes=1)):
        assert submit(browser).status_code == 403
    assert usernames() == []


@pytest.mark.parametrize("active", [True, False])
def test_any_user_ends_the_link(link, active):
    browser = opened(link)
    navmon("adduser", "feed", "--role=viewer", "--org=A", "--token")
    User.objects.filter(username="feed").update(is_active=active)

    assert "already set up" in submit(browser).text
    assert usernames() == ["feed"]
    assert navmon("setuplink", "--if-needed") == ""
    with pytest.raises(CommandError, match=r"already set up.*navmon adduser"):
        navmon("setuplink")


@pytest.mark.django_db(transaction=True)
def test_a_link_does_not_block_a_restore_and_the_restore_ends_it(tmp_path, request):
    request.addfinalizer(ContentType.objects.clear_cache)
    support.person("viewer")
    navmon("backup", tmp_path / "backup.zip")
    navmon("flush", "--no-input")
    browser = opened(navmon("setuplink"))

    navmon("restore", tmp_path / "backup.zip")
    assert "already set up" in submit(browser).text
    assert usernames() == ["viewer"]


def test_the_demo_has_no_link_even_before_it_is_loaded(link, settings):
    browser = opened(link)
    settings.NAVMON_DEMO = True

    assert NEW_LINK not in submit(browser).text
    assert usernames() == []
    assert navmon("setuplink", "--if-needed") == ""
    with pytest.raises(CommandError, match="The demo has no setup link"):
        navmon("setuplink")


def test_the_link_has_the_address_of_navmon_url_or_else_of_the_running_navmon_up(
    settings, monkeypatch, tmp_path
):
    settings.NAVMON_HOME, settings.NAVMON_URL = tmp_path, "https://navmon.example"
    monkeypatch.delenv("NAVMON_URL", raising=False)
    parts.write_record(tmp_path, url="http://127.0.0.1:8123", parts=[])
    assert navmon("setuplink").startswith("http://127.0.0.1:8123/setup/?key=")
    monkeypatch.setenv("NAVMON_URL", settings.NAVMON_URL)
    assert navmon("setuplink").startswith("https://navmon.example/setup/?key=")


@pytest.mark.parametrize(
    ("changes", "field", "cause"),
    [
        ({"username": "two words"}, "username", "valid username"),
        ({"username": SYSTEM_USERNAME}, "username", "valid username"),
        ({"password": "short", "password_again": "short"}, "password", "too short"),
        ({"password": "1234567890", "password_again": "1234567890"}, "password", "too common"),
        ({"password_again": "another phrase"}, "password_again", "differ"),
        ({"organisation": " "}, "organisation", "required"),
        ({"organisation": "A\0"}, "organisation", "Null"),
        ({"organisation": "A" * 201}, "organisation", "at most 200"),
        ({"organisation": "?!"}, "code", "Type one"),
        ({"code": "A/B"}, "code", "only letters"),
    ],
)
def test_a_refused_form_names_the_cause_stores_nothing_and_keeps_the_link(
    link, changes, field, cause
):
    browser = opened(link)
    errors = submit(browser, **changes).context["form"].errors
    assert list(errors) == [field] and cause in " ".join(errors[field])
    assert not User.objects.exists() and not Organisation.objects.exists()
    submit(browser)
    assert usernames() == ["first"]


def test_the_service_does_not_hand_out_the_account_of_commands():
    Actor.system()
    with pytest.raises(Refusal, match="valid username"):
        create_first_administrator(
            key=setup_link.issue_key(),
            username=SYSTEM_USERNAME,
            password=PASSWORD,
            organisation="A",
        )
    assert not User.objects.get().has_usable_password()


def test_organisations_that_exist_are_offered_as_text(link):
    support.facility(org="NORTH")
    ensure_organisation(actor=Actor.system(), code="SOUTH", name="<b>South</b>")
    page = opened(link).get("/setup/").text
    assert 'name="organisation" value="NORTH"' in page
    assert "Already here: NORTH, &lt;b&gt;South&lt;/b&gt;." in page and "<b>" not in page


@pytest.mark.parametrize(
    ("name", "code", "chosen", "count"),
    [
        ("north_1", "", ("north_1", "north_1"), 2),
        ("NORTH_1", "", ("north_1", "NORTH_1"), 2),
        ("North Airports", "NORTH_1", ("north_1", "North Airports"), 2),
        ("south airports", "", ("S", "South Airports"), 2),
        ("S", "", ("S", "South Airports"), 2),
        ("East", "", ("EAST", "East"), 3),
        ("East", "e-1", ("e-1", "East"), 3),
    ],
)
def test_an_existing_organisation_is_joined_and_any_other_is_made(link, name, code, chosen, count):
    support.facility(org="north_1")
    ensure_organisation(actor=Actor.system(), code="S", name="South Airports")
    submit(opened(link), organisation=name, code=code)
    joined = Membership.objects.get().organisation
    assert ((joined.code, joined.name), Organisation.objects.count()) == (chosen, count)


def test_the_code_of_an_organisation_with_another_name_is_refused(link):
    ensure_organisation(actor=Actor.system(), code="S", name="South Airports")
    assert "S is the code of South Airports" in submit(opened(link), code="s").text
    assert usernames() == []


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("North Airports", "NORTH-AIRPORTS"),
        ("  Flughafen Zürich (Süd) ", "FLUGHAFEN-ZURICH-SUD"),
        ("Łódź & Tromsø", "LODZ-TROMSO"),
        ("Аеропорт 2", "AEROPORT-2"),
        (
            "Air Navigation Services of the Northern Islands",
            "AIR-NAVIGATION-SERVICES-OF-THE-NORTHERN",
        ),
        ("a" * 38 + " b c", "A" * 38 + "-B"),
        ("a" * 50, "A" * 40),
    ],
)
def test_a_code_is_the_name_in_capitals(name, code):
    assert code_from_name(name) == code


@hypothesis_settings(derandomize=True, database=None, deadline=None)
@given(strategies.text(max_size=200))
def test_any_name_gives_a_valid_code_or_none(name):
    if code := code_from_name(name):
        Organisation(code=code).clean_fields()


def in_a_thread(pool, work):
    def run():
        try:
            return work()
        finally:
            connection.close()

    return pool.submit(run)


def waiting_for_the_users():
    with connection.cursor() as cursor:
        cursor.execute("""
            SELECT count(*) FROM pg_locks JOIN pg_database ON pg_database.oid = database
            WHERE datname = current_database()
                AND relation = 'accounts_user'::regclass AND NOT granted
        """)
        return cursor.fetchone()[0]


@pytest.mark.django_db(transaction=True)
def test_of_two_submissions_that_race_one_makes_a_user(link):
    browsers = {name: opened(link) for name in ("one", "two")}
    with ThreadPoolExecutor() as pool:
        # Both pass every check that needs no lock, and are then let go together.
        with transaction.atomic():
            connection.cursor().execute("LOCK TABLE accounts_user IN SHARE MODE")
            posts = {
                name: in_a_thread(pool, partial(submit, browser, username=name, organisation=name))
                for name, browser in browsers.items()
            }
            eventually(lambda: waiting_for_the_users() == 2)
        landed = {post.result().redirect_chain[-1][0]: name for name, post in posts.items()}

    assert landed.keys() == {"/fleet/", "/login/"}
    winner = landed["/fleet/"]
    assert usernames() == [winner]
    assert [each.name for each in Organisation.objects.all()] == [winner]


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    ("meanwhile", "answer", "users"),
    [
        (["adduser", "feed", "--role=admin", "--token"], "already set up", ["feed"]),
        (["setuplink"], "This link does not work", []),
    ],
)
def test_a_submission_waits_for_a_command_that_has_not_committed(link, meanwhile, answer, users):
    browser = opened(link)
    with ThreadPoolExecutor() as pool:
        with transaction.atomic():
            navmon(*meanwhile)
            post = in_a_thread(pool, partial(submit, browser))
            eventually(waiting_for_the_users)
        assert answer in post.result().text
    assert usernames() == users
