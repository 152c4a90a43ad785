from datetime import UTC, datetime

import pytest
import time_machine


@pytest.fixture(autouse=True)
def clock_hands(db):
    """A stopped clock, which a test moves with `shift`."""
    with time_machine.travel(datetime(2025, 6, 1, tzinfo=UTC), tick=False) as traveller:
        yield traveller
