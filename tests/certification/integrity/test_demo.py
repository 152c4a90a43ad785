from io import StringIO

from django.core.management import call_command

from tests.certification.integrity.analysed import queued


def test_the_demo_has_one_overdue_check_and_one_component_that_fails_too_often():
    call_command("load_demo", stdout=StringIO())
    assert [entry.facility.code for entry in queued("check_overdue")] == ["XBRI-05-LOC"]
    assert [entry.facility.code for entry in queued("risk_over_limit")] == ["XBRI-05-LOC"]
    assert [entry.data["component"] for entry in queued("failure_rate")] == ["Peak detector"]
    assert len(queued("analysis")) == 1
