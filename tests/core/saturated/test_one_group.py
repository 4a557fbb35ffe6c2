"""One group, where Ψ is the risk, against calculations that share no code with the engines."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import expit, logit

from partid.core.assumptions import ExactInstrument, NegativeBias, PositiveBias
from partid.core.cells import Cells
from partid.core.dirichlet import FLAT
from partid.core.effects import effect_bounds, effect_of
from partid.core.posterior import Sampling
from partid.core.saturated.mar import Mar
from partid.core.saturated.model import Model
from partid.core.saturated.tipping import Surface
from tests.core.saturated_cases import MODELS, assert_same_distribution

PLAIN = Cells.of([[[50, 30, 20]]])
LEVELS = np.array([[22, 12, 16], [30, 14, 6]])
SAMPLING = Sampling(10_000, 1)
# Each model's weight, of the log odds ratio between the levels and of ω − π `[draw, level]`.
WEIGHTS = {
    "sat": lambda ratio, gap: np.ones(len(gap)),
    "sat-neg": lambda ratio, gap: (gap < 0).all(axis=1),
    "sat-or-thresh": lambda ratio, gap: np.abs(ratio) < np.log(1.5),
    "sat-or-normal": lambda ratio, gap: np.exp(-(ratio**2) / 0.32),
    "sat-or-normal-beta": lambda ratio, gap: (
        np.exp(-(ratio**2) / 0.32)
        * (stats.beta.pdf((gap + 1) / 2, 4, 2) / stats.beta.pdf(0.75, 4, 2)).prod(axis=1)
    ),
}


def by_rejection(counts, weight, size=200_000):
    """Draws of the risk, and the acceptance rate."""
    rng = np.random.default_rng(0)
    cells = [rng.dirichlet(cell, size) for cell in np.add(counts, [1, 1, 2])]
    no, yes, missing = np.stack(cells, axis=1).transpose(2, 0, 1)
    omega = rng.random((size, 2))
    risks = yes + missing * omega
    weights = weight(np.diff(logit(risks))[:, 0], omega - yes / (no + yes))
    shares = rng.dirichlet(counts.sum(axis=1) + 1, size)
    return (risks * shares).sum(axis=1)[rng.random(size) < weights], weights.mean()


def test_the_effect_is_the_risk_and_there_is_no_ratio():
    risks, bounds = np.array([[0.2], [0.7]]), np.array([[[0.1, 0.4]], [[0.5, 0.9]]])
    assert effect_of(risks).tolist() == [0.2, 0.7]
    assert effect_bounds(bounds).tolist() == [[0.1, 0.4], [0.5, 0.9]]
    for ratio in ("risk_ratio", "odds_ratio"):
        assert np.isnan(effect_of(risks, ratio)).tolist() == [True, True]
        assert np.isnan(effect_bounds(bounds[0], ratio)).tolist() == [True, True]


def test_mar_is_the_beta_posterior_of_the_observed():
    risks = Mar().posterior(PLAIN, SAMPLING).risks
    assert risks.shape == (10_000, 1)
    assert stats.kstest(risks[:, 0], stats.beta(31, 51).cdf).pvalue > 1e-4
    assert Mar().limiting_posterior(PLAIN, SAMPLING).risks == pytest.approx(30 / 80)


@pytest.mark.parametrize("method", ["exact", "rejection"])
@pytest.mark.parametrize("name", WEIGHTS)
def test_draws_rates_and_bayes_factors_match_plain_rejection(name, method):
    draws, rate = by_rejection(LEVELS, WEIGHTS[name])
    prior_rate = by_rejection(0 * LEVELS, WEIGHTS[name])[1]
    posterior = MODELS[name].posterior(Cells.of([LEVELS]), Sampling(10_000, 1, method))
    assert_same_distribution(posterior.risks, draws)
    assert posterior.bound_draws.shape == (10_000, 1, 2)
    evidence = posterior.evidence
    assert evidence.log_bayes_factor == pytest.approx(np.log(prior_rate / rate), abs=0.03)
    if name != "sat":
        rates = evidence.acceptance_rate, evidence.prior_acceptance_rate
        assert rates == pytest.approx((rate, prior_rate), rel=0.02 if method == "exact" else 0.1)


@pytest.mark.parametrize("method", ["exact", "rejection"])
def test_an_exact_instrument_gives_the_product_of_the_levels_densities(method):
    grid, density = np.linspace(0, 1, 2001), 1
    for no, yes, missing in LEVELS:
        events = np.arange(missing + 1)[:, None]
        density *= stats.beta.pdf(grid, yes + events + 2, no + missing - events + 2).mean(axis=0)
    mass = integrate.cumulative_trapezoid(density, grid, initial=0)
    model = Model(ExactInstrument())
    posterior = model.posterior(Cells.of([LEVELS]), Sampling(10_000, 1, method))
    test = stats.kstest(posterior.risks[:, 0], lambda p: np.interp(p, grid, mass / mass[-1]))
    assert test.pvalue > 1e-4
    assert np.exp(posterior.evidence.log_bayes_factor) == pytest.approx(1.2 / mass[-1], rel=1e-3)
    assert posterior.bounds == pytest.approx(np.array([[14, 20]]) / 50)


def test_an_empty_identification_region_has_one_arms_shape():
    cells = Cells.of([[[90, 5, 5], [5, 90, 5]]])
    limit = Model(ExactInstrument()).limiting_posterior(cells, SAMPLING)
    assert limit.risks is None
    assert np.isnan(limit.bounds).tolist() == [[True, True]]


@pytest.mark.parametrize(
    ("model", "low", "high"),
    [
        (Model(), 0.3, 0.5),
        (Model(bias=PositiveBias()), 0.375, 0.5),
        (Model(bias=NegativeBias()), 0.3, 0.375),
    ],
)
def test_the_large_sample_limit_is_uniform_between_the_bounds(model, low, high):
    limit = model.limiting_posterior(PLAIN, SAMPLING)
    assert effect_bounds(limit.bounds) == pytest.approx([low, high])
    assert stats.kstest(limit.risks[:, 0], stats.uniform(low, high - low).cdf).pvalue > 1e-4


def test_strata_are_weighted_by_their_dirichlet():
    rng = np.random.default_rng(0)
    risks = rng.beta(LEVELS[:, 1] + 1, LEVELS[:, 0] + 1, (50_000, 2))
    expected = (risks * rng.dirichlet(LEVELS.sum(axis=1) + 1, 50_000)).sum(axis=1)
    cells = Cells.of(LEVELS[None, :, None])
    assert_same_distribution(Mar().posterior(cells, SAMPLING).risks, expected)


@pytest.mark.parametrize(("quantile", "margin"), [(0.025, 0.25), (0.025, 0.33), (0.975, 0.42)])
def test_at_the_tipping_point_a_direct_simulation_meets_the_margin(quantile, margin):
    surface = Surface.of(PLAIN, FLAT, Sampling(50_000, 1))
    (shift,) = surface.crossing(quantile, margin)
    no, yes, missing = np.random.default_rng(0).dirichlet([51, 31, 22], 200_000).T
    risks = yes + missing * expit(np.log(yes / no) + shift)
    assert np.quantile(risks, quantile) == pytest.approx(margin, abs=0.002)
    assert surface.crossing(quantile, margin, [False]) is None
    assert surface.crossing(quantile, 0.9) is None


@dataclass
class KnownArm:
    """Half are missing, and the risk among the observed is known to be a half."""

    def risks(self, shift):
        return np.full(3, 0.25 + self.missing_risk(shift) / 2)

    def missing_risk(self, shift):
        return expit(shift)


def test_a_surface_takes_any_arms():
    assert Surface([KnownArm()]).crossing(0.5, 0.6) == pytest.approx([logit(0.7)], abs=1e-5)
    both = Surface([KnownArm(), KnownArm()]).crossing(0.5, 0.2)
    assert both == pytest.approx([logit(0.3), logit(0.7)], abs=0.005)
