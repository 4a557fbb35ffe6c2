"""The couplings that stay in the curves' bulk, against an even grid and the adaptive ones."""

import numpy as np
import pytest

from partid.core.assumptions import PositiveBias
from partid.core.quadrature import centred, windowed
from partid.core.saturated.exact.cell import Cell
from partid.core.saturated.exact.stratum import risk_curve
from tests.core.saturated_cases import assert_same_distribution

STRATA = {
    "thin": [(3, 1, 1), (2, 0, 1), (6, 0, 0), (1, 10, 8), (2, 0, 1)],
    "strained": [(129, 38, 28), (100, 61, 26)],
    "large": [(13108, 3300, 8591), (16050, 5575, 3373), (900, 300, 2000)],
}
OPPOSED = [(9000, 1000, 50), (1000, 9000, 50)]
WIDTH = 0.4
GRID, STEP = np.linspace(-10, 10, 20_001, retstep=True)


def curves_of(counts):
    return [risk_curve(Cell(a + 1, b + 1, 1, 1, k, PositiveBias())) for a, b, k in counts]


@pytest.mark.parametrize("name", STRATA)
def test_evidence_matches_an_even_grid(name):
    curves = curves_of(STRATA[name])
    masses = np.exp([curve(GRID) for curve in curves]) * STEP
    centres = np.arange(-8, 8, 0.08)
    about = (masses @ np.exp(-(((GRID[:, None] - centres) / WIDTH) ** 2))).prod(axis=0)
    found = centred._in_bulk(curves, WIDTH).log_evidence
    assert found == pytest.approx(np.log(about.sum() * 0.08), abs=5e-4)

    below, steps = masses.cumsum(axis=1) - masses / 2, round(WIDTH / STEP)
    inside = np.maximum(below[:, steps:] - below[:, :-steps], 1e-100)
    lowest = inside.prod(axis=0) * (masses[:, :-steps] / inside).sum(axis=0)
    found = windowed._in_bulk(curves, WIDTH).log_evidence
    assert found == pytest.approx(np.log(lowest.sum()), abs=1e-3)


@pytest.mark.parametrize("name", STRATA)
@pytest.mark.parametrize("coupling", [centred, windowed])
def test_both_ways_draw_alike(coupling, name):
    curves, rng = curves_of(STRATA[name]), np.random.default_rng(1)
    draws = [
        way(curves, WIDTH).sampler()(rng, 20_000) for way in (coupling._in_bulk, coupling._anywhere)
    ]
    assert_same_distribution(*(np.vstack([x, x[1] - x[0], np.ptp(x, axis=0)]).T for x in draws))
    assert abs(np.corrcoef(draws[0][0, 1:], draws[0][0, :-1])[0, 1]) < 4 / np.sqrt(20_000)


@pytest.mark.parametrize(("coupling", "width"), [(centred, 0.1), (windowed, WIDTH)])
def test_the_bulk_is_not_used_where_the_far_tails_hold_the_mass(coupling, width):
    assert coupling._in_bulk(curves_of(OPPOSED), width) is None
