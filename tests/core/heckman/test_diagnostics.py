import numpy as np
import pytest

from partid.core.heckman.diagnostics import effective_draws, from_chains, pareto_k, r_hat


@pytest.mark.parametrize("memory", [0.0, 0.5, 0.9])
def test_effective_draws_of_an_autoregression(memory):
    chains = np.random.default_rng(0).standard_normal((20_000, 8))
    for step in range(1, len(chains)):
        chains[step] += memory * chains[step - 1]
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
