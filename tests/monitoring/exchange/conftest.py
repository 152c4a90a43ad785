import io
import shlex
from dataclasses import dataclass

import pytest
from django.core.management import CommandError, call_command


@dataclass
class Ran:
    ok: bool
    out: str
    errors: str

    @property
    def proposed(self):
        """The arguments, after `navmon import`, of the command that accepts the proposals."""
        [line] = [line for line in self.errors.splitlines() if "navmon import" in line]
        return shlex.split(line)[2:]


@pytest.fixture
def navmon_import(db, tmp_path):
    """Runs the command. In place of a path it takes a file's content, as text or bytes."""

    def run(table, file, *options):
        if isinstance(file, bytes) or "\n" in str(file):
            content, file = file, tmp_path / "my file"
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        out, errors = io.StringIO(), io.StringIO()
        try:
            call_command("import", table, file, *options, stdout=out, stderr=errors)
        except CommandError as error:
            return Ran(False, out.getvalue(), f"{errors.getvalue()}{error}")
        return Ran(True, out.getvalue(), errors.getvalue())

    return run
