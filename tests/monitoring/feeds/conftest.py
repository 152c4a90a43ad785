import pytest

from tests import support


@pytest.fixture
def loc(db):
    return support.certified()


@pytest.fixture
def feed(loc, maintainer):
    """The API client of a system that reports on the facility LOC."""
    return support.api(maintainer)
