import json

import pytest

from navmon import cli
from navmon.embedded import postgres
from tests.ops.installation import Installation


def test_two_commands_at_once_share_a_new_folder_and_leave_nothing_running(folder):
    site = Installation(folder / "new")
    commands = [site.begin("status", "--format=json"), site.begin("backup", folder / "empty.zip")]
    (statuses, errors), (backed_up, warning) = (each.communicate() for each in commands)

    assert [each.returncode for each in commands] == [0, 0], errors + warning
    assert json.loads(statuses) == []
    assert backed_up.startswith("Backed up")
    assert "It holds no users or records" in warning
    assert postgres.postmaster(site.folder) is None


@pytest.mark.parametrize("arguments", [["--help"], ["up", "--help"], ["backup", "--help"]])
def test_asking_for_help_creates_no_data_folder(tmp_path, arguments):
    result = Installation(tmp_path / "new").run(*arguments)
    assert result.stdout.startswith("usage: navmon")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("command", "needed"),
    [
        ("verify dossier.json", False),
        ("makemigrations --check", False),
        ("check --deploy", False),
        ("check --database default", True),
        ("import events log.csv", True),
    ],
)
def test_the_database_is_started_only_for_commands_that_use_it(command, needed):
    assert cli.needs_database(command.split()) is needed


def test_an_unreachable_database_is_reported_without_a_traceback(tmp_path):
    site = Installation(tmp_path, DATABASE_URL=f"postgres://navmon@/{tmp_path}/navmon")
    result = site.run("status")
    assert result.returncode == 1
    assert result.stderr.startswith("navmon: cannot use the database:")
    assert "Traceback" not in result.stderr
