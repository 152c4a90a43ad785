import pytest
from drf_spectacular.generators import SchemaGenerator
from rest_framework.test import APIClient

from navmon.accounts.services import issue_token
from tests import support


def test_bearer_works_as_token_does(viewer):
    key = issue_token(actor=viewer, user=viewer.user, name="feed")
    headers = {f"Bearer {key}": 200, f"bearer {key}": 200, "Bearer wrong": 401, "Bearer": 401}
    for header, status in headers.items():
        assert APIClient(HTTP_AUTHORIZATION=header).get("/api/v1/causes/").status_code == status


@pytest.mark.parametrize(
    ("accept", "content_type"),
    [
        ("text/csv", "text/csv"),
        ("text/csv; charset=utf-8", "text/csv"),
        ("application/json;q=0.5, text/csv", "text/csv"),
        ("application/json, text/csv;q=0.5", "application/json"),
        ("text/html,application/xml;q=0.9,*/*;q=0.8", "application/json"),
        ("*/*", "application/json"),
    ],
)
def test_a_list_comes_in_the_format_that_accept_prefers(viewer, accept, content_type):
    support.facility()
    answer = support.api(viewer).get("/api/v1/facilities/", HTTP_ACCEPT=accept)
    assert answer["Content-Type"].startswith(content_type) and b"LOC" in answer.getvalue()


def test_a_chunked_body_that_the_server_cannot_join_is_refused_and_not_taken_as_empty(maintainer):
    event = support.event(support.facility(), 1, None)
    address = f"/api/v1/events/{event.pk}/"
    answer = support.api(maintainer).generic("PATCH", address, HTTP_TRANSFER_ENCODING="chunked")
    assert answer.status_code == 411


def test_the_schema_declares_bearer_if_match_and_etag():
    schema = SchemaGenerator().get_schema(public=True)
    assert schema["components"]["securitySchemes"]["bearerAuth"]["scheme"] == "bearer"
    editable = [route for route in schema["paths"].values() if "patch" in route]
    assert len(editable) >= 5
    for route in editable:
        assert {"bearerAuth": []} in route["patch"]["security"]
        assert "If-Match" in [each["name"] for each in route["patch"]["parameters"]]
        assert all("ETag" in route[way]["responses"]["200"]["headers"] for way in ("get", "patch"))
