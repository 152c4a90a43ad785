import pytest

from certification.models import Certificate, Modification
from tests import support
from tests.certification.making import TYPE, system
from tests.support import pages

pytestmark = pytest.mark.django_db


def test_certifying_again_warns_of_the_restart_and_keeps_the_category_sought(regulator):
    system("NEW"), support.certified(category="I")
    client = pages(regulator)
    assert "restarts its monitor" not in client.get("/facilities/NEW/certify/").text
    link = "/facilities/LOC/certify/?category=II"
    assert link in client.get("/facilities/LOC/certification/?category=II").text
    response = client.get(link)
    assert "restarts its monitor" in response.text
    assert response.context["form"]["category"].value() == "II"


def test_a_refused_certificate_lists_the_conditions_and_keeps_what_was_typed(regulator):
    system()
    body = {"route": "fast_track", "issued_at": "2015-01-02T00:00"}
    text = pages(regulator).post("/facilities/LOC/certify/", body).text
    assert "has operated 24.0 h" in text and 'value="2015-01-02T00:00"' in text
    assert not Certificate.objects.exists()


def test_evidence_a_return_and_a_modification_go_through_their_forms(maintainer, regulator):
    facility = system()
    support.event(facility, 10)
    writer, judge = pages(maintainer), pages(regulator)

    def send(client, path, **body):
        response = client.post(path, body)
        assert response.status_code == 302, response.context["form"].errors

    level = {"severity_class": 1, "assurance_level": "AL2"}
    send(writer, "/facilities/LOC/evidence/software_assurance/", reference="<b>SW 1</b>", **level)
    send(judge, f"/evidence/{facility.evidence.get().pk}/accept/")
    outside = {"reference": "CAA 7", "dated": "2015-01-01T00:00", "mtbo_hours": 4000}
    send(judge, "/facilities/LOC/evidence/outside_test/", **outside)
    send(writer, "/facilities/LOC/return/", returned_at="2015-01-02T12:00")
    texts = dict.fromkeys(("reference", "description", "test_plan", "designer"), "SB 14")
    send(writer, "/modifications/new/", organisation="ORG", equipment_type=TYPE, **texts)
    path = Modification.objects.get().get_absolute_url()
    send(judge, f"{path}approve/", outcome="flight_check")
    send(writer, f"{path}fit/", facility="LOC", embodied_at="2015-02-01T00:00")

    text = writer.get("/facilities/LOC/certification/").text
    for shown in ("&lt;b&gt;SW 1", "calls for AL1", "elsewhere: CAA 7", "26 h", "Fitted"):
        assert shown in text
