from navmon.accounts.access import Actor
from navmon.accounts.models import Organisation, User
from navmon.records.models import Cause
from tests.support import PASSWORD, api, certified, iso, pages, person


def test_an_administrator_edits_the_causes_and_cannot_delete_one(maintainer):
    admin = pages(person("admin"))
    admin.post("/admin/records/cause/add/", {"name": "bird strike", "active": "on"})
    cause = Cause.objects.get(name="bird strike")
    assert cause.history().get().username == "admin"
    assert admin.post(f"/admin/records/cause/{cause.pk}/delete/").status_code == 403

    certified()
    outage = {"facility": "LOC", "kind": "outage", "start": iso(1), "cause": "bird strike"}
    assert api(maintainer).post("/api/v1/events/", outage).status_code == 201
    admin.post(f"/admin/records/cause/{cause.pk}/change/", {"name": "bird strike"})
    assert "bird strike" not in pages(maintainer).get("/events/new/").text


def test_an_administrator_adds_a_user_with_a_role(db):
    admin, organisation = pages(person("admin")), Organisation.objects.get()
    role = {"organisation": organisation.pk, "role": "maintainer", "active": "on"}
    form = {f"memberships-0-{name}": value for name, value in role.items()}
    form |= {
        "memberships-TOTAL_FORMS": 1,
        "memberships-INITIAL_FORMS": 0,
        "usable_password": "true",
    }
    form |= {"username": "new", "password1": PASSWORD, "password2": PASSWORD}
    assert admin.post("/admin/accounts/user/add/", form, follow=True).status_code == 200
    assert Actor.of(User.objects.get(username="new")).roles == {organisation.pk: "maintainer"}
