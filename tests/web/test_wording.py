import random
from fractions import Fraction

import pytest

from navmon.web import wording

THREE_YEARS = 1095 * 24


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("availability", 1 - 5 / 60 / THREE_YEARS, "99.999%"),
        ("availability", 1 - 1 / 3600 / THREE_YEARS / 10_000, "99.999%"),
        ("availability", 1, "100.000%"),
        ("availability", 1 - 2 / 1000, "99.800%"),
        ("availability", 1 / 6, "16.666%"),
        ("availability", 0, "0.000%"),
        ("objective", 0.999995, "99.9995%"),
        ("objective", 0.998, "99.800%"),
        ("objective", 1, "100.000%"),
        ("percent", 0.89996, "89.9%"),
        ("percent", 0.10004, "10.1%"),
        ("percent", 0.1 + 0.2, "30.0%"),
        ("risk", 5.001e-10, "5.01e-10"),
        ("risk", 0.5e-9, "5.00e-10"),
        ("risk", 1e-7 * 3 * 0.1, "3.00e-8"),
        ("risk", 9.991e-8, "1.00e-7"),
        ("risk", 12345.0, "1.24e4"),
        ("hours", 3999.96, "3,999 h"),
        ("hours_needed", 0.2, "1 h"),
        ("hours_needed", 4000.0, "4,000 h"),
        ("duration", 12 - 20 / 3600, "11 h 59 min 40 s"),
        ("duration", 89 / 3600, "1 min 29 s"),
        ("duration", 0.1 / 3600, "1 s"),
        ("duration", 100.25, "101 h"),
        ("duration", 2.5, "2 h 30 min"),
        ("duration", 0, "0 min"),
    ],
)
def test_a_figure_is_not_rounded_in_its_own_favour(name, value, text):
    assert getattr(wording, name)(value) == text


def test_a_shown_figure_is_within_one_last_digit_on_the_unfavourable_side():
    draw = random.Random(10)
    for _ in range(2000):
        share = Fraction(draw.randrange(10**7), 10**7)
        shown = Fraction(wording.availability(float(share)).removesuffix("%")) / 100
        assert 0 <= share - shown < Fraction(1, 10**5)
        risk = Fraction(draw.randrange(1, 10**6), 10 ** draw.randrange(6, 30))
        assert 1 <= Fraction(wording.risk(float(risk))) / risk < Fraction(101, 100)
