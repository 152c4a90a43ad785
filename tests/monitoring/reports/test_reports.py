import pytest

from certification.decisions.services import decide
from tests.certification.integrity import analysed
from tests.monitoring.documents import NAMES, facility_with_rulings, pdf_text
from tests.support import at, certified, event, facility, iso


@pytest.fixture
def loc(maintainer, regulator):
    return facility_with_rulings(maintainer, regulator)


@pytest.mark.parametrize("route", ["facilities/LOC", "organisations/ORG"])
def test_a_report_prints_names_arithmetic_disregards_and_decisions(viewer, loc, route):
    text = pdf_text(viewer, route)
    for part in (NAMES, "3,009.2 h", "New seal", "Watch it closely", "Operating hours"):
        assert part in text


def test_a_report_keeps_users_text_as_text(viewer, loc):
    assert "<b>Mains</b> & [U+505C][U+96FB]" in pdf_text(viewer, "facilities/LOC")


def test_a_report_needs_no_records(viewer):
    assert "0 facilities" in pdf_text(viewer, "organisations/ORG", {})
    facility(), certified("NEW")
    assert "Uncertified" in pdf_text(viewer, "facilities/LOC", {})
    assert "5,000 h" in pdf_text(viewer, "facilities/NEW", {"as_of": iso(0)})


def test_a_reason_longer_than_a_page_is_printed_whole(viewer, regulator):
    reason = "停電 " * 600 + "The end"
    decide(actor=regulator, facility=certified(), action="keep", effective_at=at(1), reason=reason)
    assert "The end" in pdf_text(viewer, "facilities/LOC")


def test_a_report_gives_the_integrity_risk_as_of_its_time(viewer):
    analysed.accepted(certified(equipment_type=analysed.TYPE))
    certified("BARE")
    for route in ("facilities/LOC", "organisations/ORG"):
        # The hazard is 2e-14 × hours².
        early, late = (pdf_text(viewer, route, {"as_of": iso(h)}).lower() for h in (50, 200))
        assert all(part in early for part in ("5.00e-11", "5.00e-10", "within the limit"))
        assert all(part in late for part in ("8.00e-10", "over the limit", "end-to-end"))
    assert "1 facility has no accepted analysis" in pdf_text(viewer, "organisations/ORG")
    assert "its risk is not known" in pdf_text(viewer, "facilities/BARE")


def test_an_organisation_report_lists_the_outages_that_touch_the_period(viewer, monkeypatch):
    february = {"from": iso(744), "to": iso(1416)}
    event(certified(), 19 * 24, 63 * 24, description="Spanning")
    event(certified("THEIRS", org="OTHER"), 800, description="Foreign")
    second = certified("SECOND")
    for name, start in {"January": 700, "Early": 800, "Late": 900, "March": 1416}.items():
        event(second, start, description=f"{name}Fault")

    def listed():
        text = pdf_text(viewer, "organisations/ORG", february)
        names = ("Spanning", "Foreign", "JanuaryFault", "EarlyFault", "LateFault", "MarchFault")
        return [name for name in names if name in text], "Only 2 of 3 are listed" in text

    assert listed() == (["Spanning", "EarlyFault", "LateFault"], False)
    monkeypatch.setattr("monitoring.reports.documents.MOST_EVENTS", 2)
    assert listed() == (["Spanning", "LateFault"], True)
