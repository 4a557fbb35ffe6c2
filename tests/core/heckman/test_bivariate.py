import mpmath
import numpy as np
import pytest

from partid.core.heckman.bivariate import log_tail, observed_probabilities


def precise_log_cdf(h, k, z):
    """By Plackett's identity, integrated from ρ = −1, where every term is positive."""
    with mpmath.workdps(18):
        h, k = mpmath.mpf(h), mpmath.mpf(k)

        def density(t):
            form = (h + k) ** 2 * (1 + mpmath.exp(-2 * t)) + (h - k) ** 2 * (1 + mpmath.exp(2 * t))
            return mpmath.exp(-form / 8) / mpmath.cosh(t) / (2 * mpmath.pi)

        knots = [z - gap for gap in (40, 20, 17, 15, 13, 9, 5, 3, 2, 1, 0.3, 0.1, 0.01, 1e-3, 0)]
        scale = max(map(density, knots))
        area = scale * mpmath.quad(lambda t: density(t) / scale, knots, method="gauss-legendre")
        return float(mpmath.log(max(0, mpmath.ncdf(h) - mpmath.ncdf(-k)) + area))


@pytest.mark.parametrize(
    ("h", "k", "z"),
    [(0, 0, 0.5), (0, -1, 1), (1.3, 0, -2), (0.4, -0.7, 0), (-2, -2.1, 6), (0.3, 0.3, 15)],
)
def test_probabilities_match_high_precision(h, k, z):
    non_event, event = observed_probabilities(*np.array([[h], [k], [z]], dtype=float))
    assert event == pytest.approx(np.exp(precise_log_cdf(h, k, z)), abs=1e-13)
    assert non_event == pytest.approx(np.exp(precise_log_cdf(h, -k, -z)), abs=1e-13)


@pytest.mark.parametrize(
    ("h", "k", "z"),
    [
        (-8, -7, 0),
        (-8, 3, 0.4),
        (-9, -9, 3),
        (-6, -6.5, -0.3),
        (0.2, -0.5, -4),
        (-1, -1, -2),
        (1, -1, -16),
        (-7, 8, -1),
    ],
)
def test_tail_keeps_its_relative_accuracy(h, k, z):
    value = log_tail(*np.array([[h], [k], [z]], dtype=float))
    assert value == pytest.approx(precise_log_cdf(h, k, z), abs=1e-7)
