"""What the tests of reports and of dossiers share."""

import io

from pypdf import PdfReader

from certification.decisions.services import decide
from navmon.records.services.corrections import void_event
from navmon.records.services.disregards import approve_disregard, propose_disregard
from tests.support import api, at, certified, event, iso

NAMES = "Łódź, Tromsø and Αθήνα"
AS_OF = {"as_of": iso(100)}


def facility_with_rulings(maintainer, regulator):
    """(3 × 5000 + 24 + 22) ÷ 5 = 3009.2 h, as two hours were off the air."""
    loc = certified(name=NAMES, equipment_type="T")
    certified("PEER", equipment_type="T")
    event(loc, 24, 26, cause="power", description="<b>Mains</b> & 停電")
    event(loc, 48)
    cured = event(loc, 60)
    propose_disregard(
        actor=maintainer, event=cured, ground="redesign", cured_at=at(70), reason="New seal"
    )
    approve_disregard(actor=regulator, event=cured)
    void_event(actor=maintainer, event=event(loc, 80), reason="Mistake")
    decide(
        actor=regulator, facility=loc, action="keep", effective_at=at(90), reason="Watch it closely"
    )
    return loc


def pdf_text(actor, route, query=AS_OF):
    answer = api(actor).get(
        f"/api/v1/{route}/report/", query, headers={"Accept": "application/pdf"}
    )
    read = PdfReader(io.BytesIO(answer.content))
    return " ".join(" ".join(page.extract_text() for page in read.pages).split())
