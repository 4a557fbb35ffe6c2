"""The exact engine where rejection cannot follow: the far tail, huge counts, many levels."""

import tracemalloc

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import betaln, expit, gammaln, logit, logsumexp
from scipy.stats import beta, betabinom, hypergeom

from partid.core.assumptions import (
    BetaBias,
    ExactInstrument,
    NegativeBias,
    NormalInstrument,
    OddsRatioBias,
    PositiveBias,
    ThresholdInstrument,
)
from partid.core.assumptions.base import NO_BIAS
from partid.core.cells import Cells
from partid.core.dirichlet import FLAT
from partid.core.posterior import Sampling
from partid.core.saturated.exact import stratum
from partid.core.saturated.exact.cell import Cell
from partid.core.saturated.exact.stratum import ExactSampler, risk_curve
from partid.core.saturated.model import Model
from partid.errors import PartidError
from tests.core.saturated_cases import MODELS, assert_same_distribution, table

HUGE = table("instrument-false", 10_000)


def mixture_terms(cell, risk, prior=FLAT):
    """The log density of the risk jointly with m, the number of missing that are events."""
    non_events, events, missing = cell
    m = np.arange(missing + 1)
    a, b = events + prior[1] + prior[3] + m, non_events + prior[0] + prior[2] + missing - m
    weights = betabinom.logpmf(m, missing, prior[3], prior[2])
    return weights + (a - 1) * np.log(risk) + (b - 1) * np.log1p(-risk) - betaln(a, b)


def log_density(cell, risk, bias=NO_BIAS, prior=FLAT):
    curve = risk_curve(Cell(cell[0] + prior[0], cell[1] + prior[1], *prior[2:], cell[2], bias))
    return curve(np.array([logit(risk)]))[0] - np.log(risk * (1 - risk))


@pytest.mark.parametrize("prior", [FLAT, (0.5, 0.2, 0.3, 2.5)])
@pytest.mark.parametrize(
    "cell", [(0, 0, 0), (118, 15, 120), (50, 0, 7), (2, 1, 90_000), (10**6, 10**6, 3000)]
)
def test_a_cell_is_a_mixture_of_betas(cell, prior):
    for risk in (1e-9, 0.01, 0.06, 0.3, 0.4995, 0.53, 0.9, 1 - 1e-6):
        expected = logsumexp(mixture_terms(cell, risk, prior))
        found = log_density(cell, risk, prior=prior)
        assert found == pytest.approx(expected, abs=2e-3, rel=1e-6)


def test_a_direction_of_bias_reweights_the_mixture_in_the_far_tail():
    non_events, events, missing = cell = 1180, 150, 1200
    m = np.arange(missing + 1)
    # P(s1 < s0 | m) for two whole-number Betas is a hypergeometric tail.
    total = non_events + events + missing + 2
    above = np.arange(events + 1, events + non_events + 2)[:, None]
    chances = hypergeom.logpmf(above, total, events + non_events + 1, events + m + 1)
    for risk in (0.001, 0.05, 0.11, 0.3, 0.8):
        expected = logsumexp(mixture_terms(cell, risk) + logsumexp(chances, axis=0))
        assert log_density(cell, risk, PositiveBias()) == pytest.approx(expected, abs=2e-3)


def test_far_tail_observables_follow_the_mixture():
    """Given the risk and m, the chances of being observed are independent Betas."""
    counts = np.array([[900, 100, 200], [200, 900, 100]])
    rng = np.random.default_rng(1)
    draws = ExactSampler(counts * 1.0, FLAT, ExactInstrument(), NO_BIAS).draw(rng, 5000)
    risk = draws.risk[0]
    for level, (non_events, events, missing) in enumerate(counts):
        terms = mixture_terms(counts[level], risk[:, None])
        m = (terms + rng.gumbel(size=terms.shape)).argmax(axis=1)
        observed_events = risk * rng.beta(events + 1, m + 1)
        observed = observed_events + (1 - risk) * rng.beta(non_events + 1, missing - m + 1)
        found = draws.observed_risk[level], draws.missing_share[level]
        # Given the risk, the unobserved events and non-events are the tiny quantities.
        unobserved = risk - found[0] * (1 - found[1])
        assert_same_distribution(
            np.column_stack([*found, unobserved, found[1] - unobserved]),
            np.column_stack(
                [
                    observed_events / observed,
                    1 - observed,
                    risk - observed_events,
                    1 - observed - risk + observed_events,
                ]
            ),
        )


def closest_fit(cell, risk, bias):
    """The large-deviation limit: the best log likelihood ratio that this risk allows."""
    non_events, events, missing = cell
    # Each candidate pools the counts that are on the same side of the risk.
    lowest = (events, non_events) if bias == PositiveBias() else (events, non_events + missing)
    highest = (events, non_events) if bias == NegativeBias() else (events + missing, non_events)
    low, high = (yes / (yes + no) for yes, no in (lowest, highest))
    if low <= risk <= high:
        return 0.0
    (yes, no), best = (lowest, low) if risk < low else (highest, high)
    return yes * np.log(risk / best) + no * np.log((1 - risk) / (1 - best))


@pytest.mark.parametrize(
    ("name", "gap"),
    [("sat-or-1", 0), ("sat-or-1-pos", 0), ("sat-or-1-neg", 0), ("sat-or-thresh", 1)],
)
def test_ten_million_people_reach_the_large_deviation_limit(name, gap):
    model = MODELS[name]
    posterior = model.posterior(HUGE, Sampling(2000, 1))
    weights = HUGE.counts.sum(axis=(0, 1, 3)) / HUGE.counts.sum()
    deviation = 0
    for arm, counts in enumerate(HUGE.counts[:, 0]):
        observed_risks = counts[:, 1] / counts[:, :2].sum(axis=1)
        shifts = gap * np.log(1.5) * (observed_risks == observed_risks.max())

        def loss(x, counts=counts, shifts=shifts):
            risks = expit(x + shifts)
            return -sum(closest_fit(counts[z], risks[z], model.bias) for z in range(2))

        best = minimize_scalar(loss, bounds=(-4, 4), options={"xatol": 1e-9})
        deviation += best.fun
        if best.fun > 0:  # Otherwise the arm's data allow a whole range of risks.
            risk = weights @ expit(best.x + shifts)
            assert posterior.risks[:, arm].mean() == pytest.approx(risk, abs=5e-5)
    assert deviation > 10_000
    # What is left over grows as log n.
    assert posterior.evidence.log_bayes_factor == pytest.approx(deviation, abs=50)
    assert posterior.evidence.contradicted
    assert posterior.evidence.rate_is_upper_limit
    assert posterior.evidence.acceptance_rate > 0


def test_ten_million_people_against_the_whole_mixture():
    """Every term that counts, on a grid about the posterior's peak."""
    counts = HUGE.counts[0, 0]
    sampler = ExactSampler(counts * 1.0, FLAT, ExactInstrument(), NO_BIAS)
    draws = sampler.draw_risks(np.random.default_rng(1), 20_000)[0]
    grid = draws.mean() + draws.std() * np.linspace(-7, 7, 57)
    total = 0
    for non_events, events, missing in counts:
        m = np.arange(missing + 1)
        a, b = events + m + 2, non_events + missing - m + 2
        constant = gammaln(a + b) - gammaln(a) - gammaln(b) - np.log(missing + 1)
        middle = constant + m * logit(grid[28])
        a, b, constant = (x[middle > middle.max() - 200, None] for x in (a, b, constant))
        total += logsumexp(constant + (a - 1) * np.log(grid) + (b - 1) * np.log1p(-grid), axis=0)
    expected = logsumexp(total) + np.log(grid[1] - grid[0])
    assert sampler.log_evidence == pytest.approx(expected, abs=0.01)
    chances = np.exp(total - logsumexp(total))
    assert chances @ grid == pytest.approx(draws.mean(), abs=0.03 * draws.std())
    assert np.sqrt(chances @ (grid - draws.mean()) ** 2) == pytest.approx(draws.std(), rel=0.02)


def test_ten_million_people_fit_in_little_memory():
    risk_curve.cache_clear()
    stratum._coupling.cache_clear()
    tracemalloc.start()
    for name, model in MODELS.items():
        posterior = model.posterior(HUGE, Sampling(10_000, 1))
        assert np.isfinite(posterior.risks).all()
        assert name == "mar" or np.isfinite(posterior.evidence.log_bayes_factor)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6


def test_ten_million_people_under_soft_weights_reach_the_limit():
    """With (π, r) known, the evidence is a double integral over the two ω."""
    unobserved = (np.arange(1500) + 0.5) / 1500
    for counts in HUGE.counts[:, 0]:
        observed_risk = counts[:, 1:2] / counts[:, :2].sum(axis=1, keepdims=True)
        share = counts[:, 2:] / counts.sum(axis=1, keepdims=True)
        logits = logit(observed_risk + share * (unobserved - observed_risk))
        weights = beta.pdf((unobserved - observed_risk + 1) / 2, 4, 2) / beta.pdf(0.75, 4, 2)
        kernel = np.exp(-((logits[0, :, None] - logits[1]) ** 2) / (2 * 0.4**2))
        expected = np.log(weights[0] @ kernel @ weights[1] / len(unobserved) ** 2)
        sampler = ExactSampler(counts * 1.0, FLAT, NormalInstrument(), BetaBias())
        assert sampler.log_evidence == pytest.approx(expected, abs=2e-3)


def test_the_higher_of_two_peaks_is_found():
    """A large odds ratio is met by a tiny π or by a tiny r. Compare with a plain grid."""
    cell = Cell(119, 28, 1, 1, 57, OddsRatioBias(1e4, 1e5))
    edges = np.linspace(*cell.bias.log_odds_ratios, 2001)
    ratio, observed = (edges[1:, None] + edges[:-1, None]) / 2, np.arange(-5, 20, 0.04)
    for x in np.array([[-9.0], [-6.0], [-2.0], [1.0]]):
        grid = logsumexp(cell.log_density(x, ratio, observed)) + np.log(
            0.04 * (edges[1] - edges[0])
        )
        assert risk_curve(cell)(x) == pytest.approx(grid + cell.log_factor(x), abs=5e-3)


@pytest.mark.parametrize("instrument", [None, ThresholdInstrument(), NormalInstrument()])
def test_many_thin_levels_with_a_beta_weight(instrument):
    counts = np.random.default_rng(1).poisson([2, 2, 1], size=(2, 17, 3))
    posterior = Model(instrument, BetaBias()).posterior(Cells.of(counts), Sampling(2000, 1))
    assert posterior.evidence.acceptance_rate < 1e-6
    assert np.isfinite(posterior.evidence.log_bayes_factor)
    assert (np.ptp(posterior.bound_draws, axis=-1) > 0).all()


def test_hundreds_of_levels_with_nothing_missing():
    """Each level is one Beta, so the product of their densities is a Beta too."""
    counts = np.random.default_rng(1).integers(3, 6, size=(300, 3)) * [1, 1, 0]
    sampler = ExactSampler(counts * 1.0, FLAT, ExactInstrument(), NO_BIAS)
    a, b = counts[:, 1] + 2, counts[:, 0] + 2
    pooled = (a - 1).sum() + 1, (b - 1).sum() + 1
    assert sampler.log_evidence == pytest.approx(betaln(*pooled) - betaln(a, b).sum(), abs=0.02)
    rng = np.random.default_rng(2)
    assert_same_distribution(sampler.draw_risks(rng, 5000)[0], rng.beta(*pooled, 5000))


def test_doubt_gives_no_result(monkeypatch):
    honest = stratum.log_risk_density

    def doubtful(cell, logits):
        return honest(cell, logits)[0], np.full(len(logits), 0.1)

    monkeypatch.setattr(stratum, "log_risk_density", doubtful)
    model, cells = Model(bias=OddsRatioBias(0.123, 4.56)), table("small")
    posterior = model.posterior(cells, Sampling(100, 1))
    assert (posterior.risks, posterior.evidence) == (None, None)
    assert [warning.code for warning in posterior.warnings] == ["accuracy_not_reached"]
    with pytest.raises(PartidError, match="could not reach its accuracy"):
        model.evidence(cells)
    risk_curve.cache_clear()
