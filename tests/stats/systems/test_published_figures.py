"""IALA Guideline 1035 and the FAA report, with the scans' slips in the last digits put right."""

import pytest

from navmon.stats.systems.blocks import parse_block
from navmon.stats.systems.evaluation import evaluate
from navmon.stats.systems.examples import DIAGRAMS, FLIGHTS
from navmon.stats.systems.navigation import flight_reliability, parse_flight
from navmon.stats.systems.planning import response_time


def fly(receiver, segments):
    block, parsed = parse_flight(receiver, segments)
    legs = [(segment.minutes, evaluate(segment.signal)) for segment in parsed]
    return flight_reliability(evaluate(block), legs)


@pytest.mark.parametrize(
    ("example", "hours", "digits"),
    [
        ("light", 1182.3, 1),
        ("generators", 19800, 4),
        ("generators-repaired", 419732, 0),
        ("optic-drive", 300000, 4),
        ("active-repaired", 1260000, 4),
    ],
)
def test_the_iala_examples_give_their_mtbf(example, hours, digits):
    assert round(evaluate(parse_block(DIAGRAMS[example].block)).mtbf_hours, digits) == hours


@pytest.mark.parametrize(
    ("name", "reliability", "digits"),
    [
        ("loran-3", 0.993569, 6),
        ("loran-4", 0.997838, 6),
        ("omega-3", 0.986207, 6),
        ("omega-4", 0.999873, 6),
        ("gps-4", 0.999452, 6),
        ("gps-5", 0.9999998, 7),
        ("vor", 0.960510, 6),
    ],
)
def test_the_faa_examples_give_their_signal_reliability(name, reliability, digits):
    example = DIAGRAMS[name]
    working, _ = evaluate(parse_block(example.block)).mission(example.mission_hours)
    assert round(working, digits) == reliability


def test_the_low_route_gives_its_flight_path_reliability():
    flight = fly(FLIGHTS["low-route"].receiver, FLIGHTS["low-route"].segments)
    assert round(flight.whole.operational.reliability, 6) == 0.997935
    assert round(flight.segments[1].operational.reliability, 6) == 0.999600
    assert [note.place for note in flight.approximations] == ["segments"]


@pytest.mark.parametrize(
    ("name", "operational"),
    [("vor", 0.999896), ("loran", 0.993565), ("omega", 0.986203), ("gps", 0.999448)],
)
def test_an_hour_with_two_receivers_gives_the_operational_reliability(name, operational):
    whole = fly(FLIGHTS[name].receiver, FLIGHTS[name].segments).whole
    assert round(whole.receiver.reliability, 6) == 0.999996
    assert round(whole.operational.reliability, 6) == operational
    assert whole.operational.unreliability == pytest.approx(1 - whole.operational.reliability)


def test_a_spare_receiver_is_not_mended_between_segments():
    example = FLIGHTS["vor"]
    whole = fly(example.receiver, example.segments * 10).whole
    assert round(whole.receiver.reliability, 6) == 0.999608  # the report's table 3-3, ten hours


def test_the_objective_leaves_the_published_response_time():
    assert round(response_time(0.998, 14000, 22.5).response_hours, 2) == 5.56
