import shutil
import tempfile
from pathlib import Path

import pytest


@pytest.fixture
def folder():
    """A new data folder. Not under tmp_path, whose parents are closed to PostgreSQL's account."""
    path = Path(tempfile.mkdtemp(prefix="navmon-test-")).resolve()
    yield path
    shutil.rmtree(path)
