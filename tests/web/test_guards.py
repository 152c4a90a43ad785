import gzip
import os
import subprocess
import sys

import time_machine
from django.core.cache import cache
from django.db import OperationalError, connection

from navmon import clock
from navmon.web import wording
from navmon.web.views import PLOTLY_VERSION
from tests.stack import ROOT
from tests.support import api, facility, pages


def test_pages_allow_no_script_but_their_own(viewer):
    policy = pages(viewer).get("/fleet/")["Content-Security-Policy"]
    assert "default-src 'self'" in policy.split("; ")
    assert "script-src" not in policy


def test_plotly_is_served_compressed_and_cached_and_only_where_a_chart_is(viewer, client):
    answer = client.get(f"/plotly-{PLOTLY_VERSION}.min.js", headers={"Accept-Encoding": "gzip"})
    assert b"plotly.js" in gzip.decompress(answer.content)[:200]
    assert "immutable" in answer["Cache-Control"]
    assert "plotly" not in pages(viewer).get("/fleet/").text


def test_a_body_over_the_limit_is_refused_before_it_is_read(maintainer):
    answer = api(maintainer).post("/api/v1/events/", {}, CONTENT_LENGTH=str(17 * 2**20))
    assert (answer.status_code, answer.json()) == (
        413,
        {"non_field_errors": ["The request is over 16 MB."]},
    )


def test_a_runaway_client_is_told_to_wait(viewer, settings):
    cache.clear()
    settings.NAVMON_REQUESTS_PER_MINUTE = 2
    client = api(viewer)
    with time_machine.travel(clock.now().replace(second=20), tick=False):
        answers = [client.get("/api/v1/causes/") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert answers[-1]["Retry-After"] == "40"


def test_a_null_character_in_an_address_is_refused(viewer):
    assert pages(viewer).get("/fleet/?search=%00").status_code == 400


def test_the_deployment_checks_are_clean_behind_tls():
    environment = os.environ | {"NAVMON_URL": "https://navmon.example.org"}
    command = [sys.executable, "-m", "navmon", "check", "--deploy", "--fail-level=WARNING"]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_figure_just_below_a_level_never_reads_as_the_level():
    assert (wording.hours(3999.9997), wording.hours(3009.6, 1)) == ("3,999 h", "3,009.6 h")


def test_a_write_without_the_trailing_slash_is_refused_and_not_redirected(maintainer):
    answer = api(maintainer).post("/api/v1/events", {})
    assert answer.status_code == 404
    assert "must end with a slash" in answer.json()["non_field_errors"][0]


def test_a_misspelt_as_of_does_not_pass_for_now(viewer):
    facility()
    assert (
        api(viewer).get("/api/v1/facilities/LOC/status/?asOf=2020-01-01T00:00Z").status_code == 400
    )


def test_a_lost_database_answers_503_so_that_a_feed_retries(viewer):
    def lost(execute, *arguments):
        raise OperationalError("the server closed the connection")

    client = api(viewer)
    with connection.execute_wrapper(lost):
        answer = client.get("/api/v1/causes/")
    assert (answer.status_code, answer["Retry-After"]) == (503, "5")
