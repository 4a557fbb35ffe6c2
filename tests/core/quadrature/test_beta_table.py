import numpy as np
import pytest
from scipy.special import betainc, logit

from partid.core.quadrature.beta_table import LEAST_CHANCE, beta_table


@pytest.mark.parametrize(
    ("a", "b"), [(0.5, 0.5), (1, 1), (2, 0.5), (1, 300), (0.5, 1e9), (40, 200), (3e9, 5e9)]
)
def test_the_table_inverts_the_distribution_function(a, b):
    chances = np.r_[np.geomspace(LEAST_CHANCE, 1e-4, 100), np.linspace(1e-4, 1 - 1e-4, 2000)]
    table = beta_table(a, b)
    points = table.quantile(chances)
    found = betainc(a, b, points)
    assert np.abs(found - chances).max() < 1e-5
    assert found == pytest.approx(chances, rel=1e-4)
    # A cut that fell short would leave out proposals that are allowed.
    assert (table.most_chance(logit(points)) >= found).all()
    assert table.most_chance(logit(points)) == pytest.approx(found, rel=0.02)
