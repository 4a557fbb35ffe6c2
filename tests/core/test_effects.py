"""Quantiles of draws, against numpy's."""

import numpy as np
import pytest

from partid.core.effects import quantiles
from partid.results.record import limits


@pytest.mark.parametrize("size", [1, 2, 41, 1000])
@pytest.mark.parametrize("odd", [0.0, np.inf, -np.inf, np.nan])
def test_quantiles_and_limits_are_numpys(size, odd):
    draws = np.random.default_rng(size).normal(size=(size, 2))
    draws[0] += odd
    (low, high), shares = draws.T, np.array([[0, 0.025, 0.3], [0.5, 0.975, 1]])
    with np.errstate(invalid="ignore"):
        np.testing.assert_allclose(quantiles(low, shares), np.quantile(low, shares), atol=1e-14)
    ends = np.quantile(low, 0.25, method="lower"), np.quantile(high, 0.75, method="higher")
    np.testing.assert_array_equal(limits(draws, 0.5), ends)
