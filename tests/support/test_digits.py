import math

import pytest

from partid.support import digits
from partid.support.digits import SMALLEST_RATE


@pytest.mark.parametrize(
    ("log_factor", "text"),
    [
        (0, "1.0"),
        (math.log(0.2949), "0.29"),
        (math.log(9.97), "10"),
        (math.log(43.2), "43"),
        (math.log(9.97e5), "1.0e+6"),
        (math.log(2.5e-7), "2.5e-7"),
        (5000 * math.log(10) + math.log(3), "3.0e+5000"),
        (math.nan, "–"),
    ],
)
def test_bayes_factors(log_factor, text):
    assert digits.bayes_factor(log_factor) == text


def test_a_probability_is_never_certain():
    assert digits.probability(1, 10_000) == ">0.999"
    assert digits.probability(0, 1000) == "<0.01"
    assert digits.probability(0.9876, 1000) == "0.99"


def test_a_small_negative_end_keeps_its_side():
    assert digits.span(-0.0002, math.inf) == "-0.0002 to ∞"
    assert [digits.fixed(x) for x in (-1e-17, 0.0, -0.000096)] == ["0.000", "0.000", "-0.0001"]


def test_a_narrow_interval_gets_two_digits_of_its_width():
    assert digits.decimals_for([-0.00067, -0.00033]) == 5
    assert digits.decimals_for([-0.1, 0.3, math.inf]) == 3


def test_digits_follow_the_simulation_error():
    assert [digits.decimals_supported(error) for error in (0.0001, 0.003, 0.02, 5)] == [3, 3, 2, 1]


def test_an_upper_limit_is_marked():
    assert digits.rate(3e-7, is_upper_limit=True) == "<3.0e-07"
    assert digits.rate(SMALLEST_RATE) == "<1.0e-300"
