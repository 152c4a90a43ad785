import pytest

from navmon.stats.fast_track import proving_run
from tests.stats.pooled import at, member


@pytest.mark.parametrize(("category", "hours"), [("I", 24), ("II", 720), ("III-L4", 720)])
def test_the_run_is_complete_at_its_last_second_and_not_before(category, hours):
    assert proving_run(member(), category, at(hours)).complete
    early = proving_run(member(), category, at(hours) - 1)
    assert (early.complete, early.complete_at) == (False, at(hours))


def test_a_chargeable_outage_restarts_the_hours():
    run = proving_run(member(events=[("outage", 700, 702)]), "II", at(800))
    assert (run.restarted, run.since, run.operating_hours) == (True, at(700), 98)
    assert run.complete_at == at(702 + 720)


def test_other_downtime_only_pauses_the_hours():
    events = [("outage", 5, 6, True), ("withdrawal", 10, 12), ("failure", 13, 20)]
    run = proving_run(member(events=events, share="1/2"), "I", at(23))
    assert (run.restarted, run.operating_hours, run.complete_at) == (False, 10, at(51))


def test_a_system_that_retires_first_never_completes():
    assert proving_run(member(end=23), "I", at(1)).complete_at is None
