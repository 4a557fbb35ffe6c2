"""Draws from the posterior, and the measures of how far to trust them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, softmax

from partid.core.cells import Floats
from partid.core.effects import effect_of

# From `coefficients[draw, term]` to `risks[draw, arm]`.
Standardise = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Draws:
    """Equally weighted draws: `coefficients[draw, term]`, `rho[draw]` and `risks[draw, arm]`."""

    coefficients: Floats
    rho: Floats
    risks: Floats
    diagnostics: dict[str, float]


def from_chains(coefficients: Floats, rho: Floats, standardise: Standardise, count: int) -> Draws:
    """`count` draws from `coefficients[step, chain, term]` and `rho[step, chain]`.

    Draws are skipped or repeated evenly to make up the count; the effective number allows for it.
    """
    pooled = coefficients.swapaxes(0, 1).reshape(rho.size, -1)
    risks = standardise(pooled)
    psi = effect_of(risks).reshape(rho.T.shape).T
    rows = np.arange(count) * rho.size // count
    unevenness = ((np.bincount(rows) / count) ** 2).sum() - 1 / rho.size
    diagnostics = {
        "effective_draws": float(1 / (1 / effective_draws(psi) + unevenness)),
        "r_hat": max(r_hat(psi), r_hat(rho)),
    }
    return Draws(pooled[rows], rho.T.ravel()[rows], risks[rows], diagnostics)


def effective_draws(chains: Floats) -> float:
    """The effective size of `chains[step, chain]` for its mean (Vehtari et al. 2021)."""
    halves = _split(chains)
    steps = len(halves)
    power = np.abs(np.fft.rfft(halves - halves.mean(axis=0), 2 * steps, axis=0)) ** 2
    covariances = np.fft.irfft(power.mean(axis=1))[:steps] / steps
    within, total = _variances(halves)
    if total == 0:
        return float(halves.size)
    correlations = 1 - (within - covariances) / total
    correlations[0] = 1
    pairs = correlations[: steps // 2 * 2].reshape(-1, 2).sum(axis=1)
    # Geyer's rule: sums of neighbouring lags are positive and falling, so the rest is noise.
    time = 2 * np.maximum(np.minimum.accumulate(pairs), 0).sum() - 1
    return float(halves.size / max(time, 1))


def r_hat(chains: Floats) -> float:
    """The rank-normalised split R-hat of `chains[step, chain]` (Vehtari et al. 2021).

    It is the larger of two: the draws' own, which sees chains that differ in location, and that of
    their distances from the median, which sees chains that differ in spread.
    """
    halves = _split(chains)
    return max(_rank_r_hat(halves), _rank_r_hat(np.abs(halves - np.median(halves))))


def _rank_r_hat(halves: Floats) -> float:
    ordered = np.sort(halves, axis=None)
    ranks = (np.searchsorted(ordered, halves) + np.searchsorted(ordered, halves, "right") + 1) / 2
    within, total = _variances(ndtri((ranks - 3 / 8) / (halves.size + 1 / 4)))
    return float(np.sqrt((total + 1e-12) / (within + 1e-12)))


def pareto_k(weights: Floats) -> float:
    """The shape of the importance weights' tail (Vehtari et al. 2024; Zhang and Stephens 2009).

    Above 0.5 the weights' variance is infinite, and above 0.7 they cannot be trusted at all.
    """
    size = int(min(len(weights) / 5, 3 * np.sqrt(len(weights))))
    largest = np.sort(np.partition(weights, -size - 1)[-size - 1 :])
    excess = largest[1:] - largest[0]
    quartile = excess[int(size / 4 + 0.5) - 1]
    if quartile <= 1e-100 * excess[-1]:
        return np.inf
    points = 30 + int(np.sqrt(size))
    grid = 1 / excess[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-grid[:, None] * excess).mean(axis=1)
    best = grid @ softmax(size * (np.log(-grid / shapes) - shapes - 1))
    return float((size * np.log1p(-best * excess).mean() + 5) / (size + 10))


def _split(chains: Floats) -> Floats:
    half = len(chains) // 2
    return np.concatenate([chains[:half], chains[-half:]], axis=1)


def _variances(chains: Floats) -> tuple[float, float]:
    """The variance within chains, and the estimate of the whole variance."""
    within = float(chains.var(axis=0, ddof=1).mean())
    return within, within * (1 - 1 / len(chains)) + float(chains.mean(axis=0).var(ddof=1))
