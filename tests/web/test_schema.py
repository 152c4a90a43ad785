"""The API against its own schema. NAVMON_FUZZ_EXAMPLES makes the run longer."""

import os
import subprocess
import sys

from django.core.management import call_command

from monitoring.status.recompute import recompute_all
from navmon.accounts.services import issue_token
from tests.support import in_alert, person

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_schema_conformance"
)
# Made-up values seldom name a record, so requests get the real ones most of the time.
CONFIG = """
[dictionaries]
codes = { values = ["LOC", "ORG"] }
[parameters]
"path.code" = { dictionary = "codes", probability = 0.8 }
"body.facility" = { dictionary = "codes", probability = 0.8 }
"""


def test_the_schema_is_valid_and_complete(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    assert "/api/v1/facilities/{code}/status/" in (tmp_path / "schema.yaml").read_text()


def test_schemathesis_finds_no_server_error_and_no_mismatch(
    live_server, transactional_db, tmp_path, monkeypatch
):
    monkeypatch.setattr("monitoring.delivery.webhooks.resolve", lambda address: None)  # no look-ups
    regulator = person("regulator")
    in_alert(airport="XAAA", runway="09", equipment_type="T")
    recompute_all()
    token = issue_token(actor=regulator, user=regulator.user, name="fuzz")
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{live_server.url}/api/v1/schema/"]
    command += ["--header", f"Authorization: Token {token}", "--checks", CHECKS, "--seed", "1"]
    command += [
        "--phases",
        "fuzzing",
        "--max-examples",
        os.environ.get("NAVMON_FUZZ_EXAMPLES", "3"),
    ]
    command += ["--suppress-health-check", "all", "--generation-database", "none"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr
