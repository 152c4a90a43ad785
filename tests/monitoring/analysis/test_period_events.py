import html
import re
from datetime import UTC, datetime

import pytest

from tests.monitoring.documents import pdf_text
from tests.support import certified, event, pages

FEBRUARY = {"from": "2015-02-01", "to": "2015-03-01"}


def day(month, number):
    return datetime(2015, month, number, tzinfo=UTC)


def behind(client, path, query):
    """The events on the first list that this page links to."""
    link = re.search(r'href="(/analysis/events/[^"]+)"', client.get(path, query).text)[1]
    return [remark.event for remark in client.get(html.unescape(link)).context["remarks"]]


@pytest.mark.parametrize(
    ("start", "end", "listed"),
    [
        (day(1, 20), day(3, 5), True),
        (day(1, 20), None, True),
        (day(2, 1), day(2, 1), True),
        (day(1, 20), day(2, 1), False),
        (day(3, 1), day(3, 2), False),
    ],
)
def test_an_event_that_reaches_into_a_period_is_listed_behind_it(viewer, start, end, listed):
    outage, client = event(certified(), start, end, description="Mast down"), pages(viewer)
    for path in ("/facilities/LOC/analysis/", "/analysis/", "/reviews/ORG/2015-02/"):
        assert behind(client, path, FEBRUARY) == [outage] * listed
    period = {name: f"{date}T00:00:00Z" for name, date in FEBRUARY.items()}
    assert ("Mast down" in pdf_text(viewer, "facilities/LOC", period)) == listed


def test_the_list_keeps_to_the_chosen_facilities_and_names_bad_input(viewer):
    own, client = event(certified(airport="XAAA"), 800), pages(viewer)
    event(certified("GP"), 800), event(certified("THEIRS", "OTHER", airport="XAAA"), 800)
    assert behind(client, "/analysis/", FEBRUARY | {"airport": "XAAA"}) == [own]
    assert client.get("/analysis/events/", {"facility": "THEIRS"}).status_code == 404
    assert "From: " in client.get("/analysis/events/", {"from": "soon"}).text
    backwards = {"from": "2015-02-01T00:00Z", "to": "2015-01-01T00:00Z"}
    assert "ends before it starts" in client.get("/analysis/events/", backwards).text


def test_five_minutes_down_in_three_years_never_read_as_full_availability(viewer):
    event(certified(), 100, 100 + 5 / 60)
    years = {"from": "2015-01-01", "to": "2018-01-01"}
    period = {name: f"{date}T00:00:00Z" for name, date in years.items()}
    for text in (
        pages(viewer).get("/analysis/", years).text,
        pdf_text(viewer, "facilities/LOC", period),
        pdf_text(viewer, "organisations/ORG", period),
    ):
        assert "99.999%" in text
        assert "100.000%" not in text
