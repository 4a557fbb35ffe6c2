"""The closed forms and the tables against the lattice, which needs neither."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from scipy.special import expit, logit

from partid.core.assumptions import BetaBias, NegativeBias, OddsRatioBias, PositiveBias
from partid.core.assumptions.base import NO_BIAS
from partid.core.posterior import Sampling
from partid.core.quadrature.coupling import independent
from partid.core.saturated.exact import observables, stratum
from partid.core.saturated.exact.cell import Cell
from partid.core.saturated.exact.closed_forms import closed_form, log_beta_below
from partid.core.saturated.exact.conditional import draw_on_lattice
from partid.core.saturated.exact.lattice import log_risk_density
from tests.core.saturated_cases import MODELS, assert_same_distribution, table

DIRECTIONS = [NO_BIAS, PositiveBias(), NegativeBias()]


@pytest.mark.parametrize("bias", DIRECTIONS)
@pytest.mark.parametrize(
    "shapes",
    [
        (1, 1, 1, 1, 0),
        (119, 16, 1, 1, 120),
        (3e8, 1e8, 1, 1, 2e8 + 0.5),
        (20.5, 0.5, 0.5, 0.5, 7),
        (900, 300, 5, 1.5, 1500),
    ],
)
def test_a_closed_form_is_the_lattices_integral(shapes, bias):
    cell = Cell(*shapes, bias)
    logits = np.array([-25, -6, -2.5, -1.1, -0.4, 0.1, 3, 20])
    expected, doubt = log_risk_density(cell, logits)
    assert not doubt.any()
    assert closed_form(cell)(logits) == pytest.approx(expected, abs=2e-4, rel=1e-9)


@pytest.mark.parametrize(("a", "b", "x"), [(900, 40, 0.3), (3000, 9000, 0.13), (40, 0.5, 1e-9)])
def test_a_beta_chance_too_small_for_a_float(a, b, x):
    expected = float(mpmath.log(mpmath.betainc(a, b, 0, x, regularized=True)))
    assert expected < np.log(1e-200)
    assert log_beta_below(a, b, logit([x])) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("bias", [*DIRECTIONS, BetaBias(), OddsRatioBias(1.2, 9)])
@pytest.mark.parametrize("shapes", [(130, 39, 1, 1, 26), (3, 1, 1, 1, 0)])
def test_the_tables_draw_what_the_lattice_does(shapes, bias, monkeypatch):
    cell, rng, left = Cell(*shapes, bias), np.random.default_rng(1), []
    logits = independent([stratum.risk_curve(cell)]).sampler()(rng, 20_000)[0]
    risks = expit(logits)

    def counted(cell, logits, rng):
        left.append(len(logits))
        return draw_on_lattice(cell, logits, rng)

    def views(observed_risk, share):
        gap = risks - observed_risk
        return np.column_stack([observed_risk, share, gap, observed_risk + gap / share])

    monkeypatch.setattr(observables, "draw_on_lattice", counted)
    found = observables.draw_observables(cell, logits, risks, rng)
    assert sum(left) < 1000
    assert_same_distribution(views(*found), views(*draw_on_lattice(cell, logits, rng)))


@pytest.mark.parametrize("name", ["sat", "sat-or-1-pos", "sat-or-normal"])
def test_the_risks_are_the_same_without_the_bounds_draws(name):
    sampling, cells = Sampling(20_000, 1), table("covariate")
    whole = MODELS[name].posterior(cells, sampling)
    bare = MODELS[name].posterior(cells, replace(sampling, bound_draws=False))
    assert bare.bound_draws is None
    assert np.array_equal(bare.risks, whole.risks)
    assert bare.evidence == whole.evidence


def test_threads_that_share_the_caches_draw_as_one_does():
    def draws(name):
        return MODELS[name].posterior(table("small", 3), Sampling(500, 1)).bound_draws

    names = ["sat-or-1", "sat-or-thresh", "sat-or-normal"] * 3
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(draws, names))
    stratum.risk_curve.cache_clear()
    stratum._coupling.cache_clear()
    assert np.array_equal(together, [draws(name) for name in names])
