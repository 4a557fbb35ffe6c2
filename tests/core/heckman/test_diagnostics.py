import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from partid.core.heckman.diagnostics import effective_draws, from_chains, pareto_k, r_hat


def autoregression(memory, steps, width):
    noise = np.random.default_rng(0).standard_normal((steps, width))
    return lfilter([1], [1, -memory], noise, axis=0)


@pytest.mark.parametrize("memory", [0.0, 0.5, 0.9])
def test_effective_draws_of_an_autoregression(memory):
    chains = autoregression(memory, 20_000, 8)
    expected = chains.size * (1 - memory) / (1 + memory)
    assert effective_draws(chains) == pytest.approx(expected, rel=0.1)


def test_a_stray_chain_fails_both_diagnostics():
    chains = np.random.default_rng(0).standard_normal((1_000, 4))
    assert r_hat(chains) < 1.01
    chains[:, 0] += 2
    assert r_hat(chains) > 1.2
    assert effective_draws(chains) < 50


@pytest.mark.parametrize("shape", [0.2, 0.9])
def test_pareto_k_recovers_a_known_tail(shape):
    weights = np.random.default_rng(0).random(400_000) ** -shape
    assert pareto_k(weights) == pytest.approx(shape, abs=0.12)


@pytest.mark.parametrize(("count", "worth"), [(400, 400), (8_000, 8_000), (40_000, 8_000)])
def test_skipped_or_repeated_draws_are_not_overcounted(count, worth):
    risks = np.random.default_rng(0).random((1_000, 8, 2))
    draws = from_chains(risks, risks[..., 0], lambda pooled: pooled, count)
    assert len(draws.risks) == count
    assert draws.diagnostics["effective_draws"] == pytest.approx(worth, rel=0.1)


def test_a_chain_with_the_right_centre_and_the_wrong_spread_fails_r_hat():
    assert r_hat(autoregression(0, 1_000, 4) * [0.3, 1, 1, 1]) > 1.1


@pytest.mark.parametrize(("steps", "width"), [(10, 4), (101, 16), (1_000, 4)])
@pytest.mark.parametrize(
    "spoil",
    [lambda x: x, np.rint, np.exp, lambda x: x + np.eye(x.shape[1])[0], lambda x: x * x[0]],
    ids=["plain", "ties", "skewed", "stray chain", "unequal spreads"],
)
def test_r_hat_is_that_of_arviz(steps, width, spoil):
    chains = spoil(autoregression(0.5, steps, width))
    assert r_hat(chains) == pytest.approx(array_stats.rhat(chains.T, method="rank"), abs=1e-9)


@pytest.mark.parametrize("memory", [-0.5, 0, 0.5, 0.9, 0.99])
def test_effective_draws_are_those_of_arviz(memory):
    """Ours never exceed the draws. arviz adds half a pair of lags at Geyer's cut, worth up to 2%.

    It also stops short of the last lags, which flatters short chains that have not mixed.
    """
    long, short = autoregression(memory, 1_000, 4), autoregression(memory, 100, 16)
    for chains, lowest in [(long, 0.98), (short, 0.9)]:
        theirs = min(array_stats.ess(chains.T, method="mean"), chains.size)
        assert lowest < effective_draws(chains) / theirs < 1.02
