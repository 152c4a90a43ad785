"""A certificate changes nothing before its date, and a void one changes nothing at all."""

import importlib

import pytest
from django.apps import apps
from django.db import connection
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.django import TestCase

from certification.certificates.services.certificates import issue_certificate, void_certificate
from certification.models import Certificate
from certification.snapshots import load_record
from monitoring.dossier.verify import verify
from navmon import clock
from navmon.accounts.access import Actor
from navmon.records.models import Facility
from navmon.stats.monitor import assess
from tests.certification.making import five, get, post, started, system
from tests.support import api, at, certified, event, facility, iso

pytestmark = pytest.mark.django_db
STANDARD_TARGET = {"I": 1500, "II": 3000, "III-L3": 3000, "III-L4": 6000}


@pytest.fixture
def client(regulator):
    return api(regulator)


def certify(client, hours, category):
    body = {"route": "existing", "issued_at": iso(hours), "category": category}
    return post(client, "certificates", facility="LOC", **body)["id"]


def void(client, key, kind="certificates"):
    post(client, f"{kind}/{key}/void", 200, reason="Entered wrongly")


def levels(client, hours):
    status = get(client, "facilities/LOC/status", as_of=iso(hours))
    return status["category"], status["target_hours"]


def patch(client, code="LOC", **fields):
    return client.patch(f"/api/v1/facilities/{code}/", fields).status_code


def test_a_later_certificate_leaves_earlier_dates_their_target_and_its_breach(client):
    # (4 × 5000 + 15,000) ÷ 5 = 7000 h: above the standard 6000 h, and below its own 9000 h.
    event(certified(target_mtbo_hours=9000), 15_000)
    certify(client, 16_000, "II")

    assert levels(client, 15_500) == ("III-L4", 9000)
    assert levels(client, 16_000) == ("II", 3000)
    [breach] = get(client, "breaches", facility="LOC", as_of=iso(15_500))["results"]
    assert (breach["level"], breach["opened_at"]) == ("target", iso(15_000))
    for version in (1, 2):
        query = {"as_of": iso(15_500), "version": version}
        assert not verify(client.get("/api/v1/facilities/LOC/dossier/", query).content).differences


def test_each_category_keeps_its_own_target(client):
    certified(target_mtbo_hours=9000)
    certify(client, 100, "II")
    assert patch(client, target_mtbo_hours=4500) == 200
    third = certify(client, 200, "III-L4")
    body = {"action": "recategorise", "category": "II", "effective_at": iso(300), "reason": "Poor"}
    post(client, "decisions", facility="LOC", **body)
    assert [levels(client, hours)[1] for hours in (50, 150, 250, 350)] == [9000, 4500, 9000, 4500]
    assert get(client, "facilities/LOC")["target_mtbo_hours"] == 9000
    void(client, third)
    assert get(client, "facilities/LOC")["target_mtbo_hours"] == 4500


class TestAnyOrderOfCertificates(TestCase):
    @settings(
        max_examples=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
    )
    @given(
        st.dictionaries(
            st.integers(1, 6), st.tuples(st.sampled_from(list(STANDARD_TARGET)), st.booleans())
        )
    )
    def test_the_levels_of_a_date_follow_only_from_the_valid_certificates_up_to_it(self, issued):
        actor, loc = Actor.system(), facility(target_mtbo_hours=9000)
        made = {
            hour: issue_certificate(
                actor=actor, facility=loc, route="existing", issued_at=at(hour), category=category
            )
            for hour, (category, _) in issued.items()
        }
        for hour, (_, is_void) in issued.items():
            if is_void:
                void_certificate(actor=actor, certificate=made[hour], reason="Wrong")
        record, expected = load_record(loc), "III-L4"
        for hour in range(7):
            if hour in issued and not issued[hour][1]:
                expected = issued[hour][0]
            status = assess(record, clock.seconds(at(hour))).status
            target = 9000 if expected == "III-L4" else STANDARD_TARGET[expected]
            assert (status.category, status.target_hours) == (expected, target)


def test_the_category_can_be_corrected_once_every_certificate_is_void(client, maintainer):
    facility()
    first, second = certify(client, 0, "II"), certify(client, 10, "I")
    void(client, second)
    assert patch(client, category="III-L3") == 400
    void(client, first)
    assert get(client, "facilities/LOC")["category"] == "III-L4"
    assert patch(api(maintainer), category="III-L3") == 200
    certify(client, 20, "I")
    assert [levels(client, hours)[0] for hours in (5, 25)] == ["III-L3", "I"]
    assert patch(client, category="II") == 400


def test_a_test_keeps_the_category_locked_until_it_is_void_too(client):
    test = started(facility=system())
    void(client, certify(client, 0, "II"))
    assert patch(client, category="I") == 400
    void(client, test.pk, "tests")
    assert patch(client, category="I") == 200


def test_voiding_a_class_test_unlocks_only_the_members_without_a_certificate(client):
    test = started(facility_class=five()[0])
    post(client, "certificates", facility="L0", route="existing", issued_at=iso(0))
    void(client, test.pk, "tests")
    assert [patch(client, code, category="I") for code in ("L0", "L1")] == [400, 200]


def certify_as_released(of, hours, category, voided=False):
    """The writes of the first release, which left the target where it was."""
    Certificate.objects.create(
        facility=of,
        route="existing",
        issued_at=at(hours),
        category=category,
        required_mtbo_hours=4000 if category == "III-L4" else 2000,
        issued_by=Actor.system().user,
        voided=voided,
    )
    for change in ({"basis_locked": True}, {"category": category}):
        Facility.objects.filter(pk=of.pk).update(**change)


def upgrade():
    name = "certification.migrations.0003_first_key_and_targets_by_category"
    with connection.schema_editor() as editor:
        for operation in importlib.import_module(name).Migration.operations:
            operation.code(apps, editor)


@pytest.mark.parametrize(
    ("later_target", "targets"), [(9000, [9000, 3000]), (4500, [9000, 4500]), (None, [9000, 3000])]
)
def test_an_upgrade_gives_each_target_back_to_its_category(client, later_target, targets):
    loc = facility(category="I")
    assert patch(client, category="III-L4", target_mtbo_hours=9000) == 200
    certify_as_released(loc, 10, "III-L4")
    certify_as_released(loc, 100, "II")
    assert patch(client, target_mtbo_hours=later_target) == 200
    upgrade()
    assert [levels(client, hours)[1] for hours in (50, 150)] == targets
    assert levels(client, 5) == ("III-L4", 9000)


def test_an_upgrade_leaves_a_facility_that_was_right_untouched(client):
    loc = facility(target_mtbo_hours=9000)
    certify_as_released(loc, 0, "III-L4")
    changes = loc.history().count()
    upgrade()
    assert loc.history().count() == changes
    assert levels(client, 5) == ("III-L4", 9000)


def test_an_upgrade_undoes_what_a_void_certificate_left(client):
    certify_as_released(facility(target_mtbo_hours=9000), 0, "II", voided=True)
    upgrade()
    assert levels(client, 5) == ("III-L4", 9000)
    assert patch(client, category="I") == 200
