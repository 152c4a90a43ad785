import pytest


@pytest.fixture(autouse=True)
def static_files_on_demand(settings):
    """Otherwise every new test client indexes all the static files before its first request."""
    settings.WHITENOISE_AUTOREFRESH = True
