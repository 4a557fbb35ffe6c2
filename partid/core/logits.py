"""Arithmetic on the log-odds scale, where no probability rounds to 0 or 1."""

from functools import lru_cache

import numpy as np
from scipy.special import xlogy

from partid.core.cells import Floats


def softplus(x: Floats) -> Floats:
    """log(1 + exp(x))."""
    return np.maximum(x, np.log1p(np.exp(np.minimum(x, 40))))


def rough_exp(x: Floats) -> Floats:
    """exp(x) in single precision, which is several times as fast: 0 below -104, inf above 88."""
    return np.exp(x.astype(np.float32)).astype(np.float64)


def log_shares(logit: Floats) -> tuple[Floats, Floats]:
    """log p and log(1 − p)."""
    rest = np.log1p(np.exp(-np.abs(logit)))
    return np.minimum(logit, 0) - rest, -np.maximum(logit, 0) - rest


def log_add(x: Floats, y: Floats) -> Floats:
    """log(exp(x) + exp(y)) for finite x and y, several times as fast as numpy's."""
    return np.maximum(x, y) + np.log1p(np.exp(-np.abs(x - y)))


def expit(logit: Floats) -> Floats:
    """The probability with these log odds."""
    with np.errstate(over="ignore"):
        odds_against = np.exp(-logit)
    odds_against += 1
    probability: Floats = 1 / odds_against
    return probability


def logit_of(probability: Floats) -> Floats:
    """The log odds, infinite at 0 and 1."""
    with np.errstate(divide="ignore"):
        return np.log(probability / (1 - probability))


def shift_odds(probability: Floats, log_ratio: float) -> Floats:
    """`probability` with its odds multiplied by a ratio. Ratios of 0 and inf give 0 and 1."""
    if log_ratio == 0:
        return probability
    if np.isinf(log_ratio):
        return np.full_like(probability, log_ratio > 0)
    return expit(logit_of(probability) + log_ratio)


def _log_gamma_draws(rng: np.random.Generator, shape: float, size: int) -> Floats:
    if shape >= 1:
        return np.log(rng.standard_gamma(shape, size))
    return np.log(rng.standard_gamma(shape + 1, size)) - rng.standard_exponential(size) / shape


def logit_beta_draws(rng: np.random.Generator, a: Floats, b: Floats, size: int) -> Floats:
    """Log odds of Beta(a[i], b[i]) draws, `[i, draw]`."""
    draws = np.empty((len(a), size))
    for row, first, second in zip(draws, a, b, strict=True):
        if first == second == 1:
            chance = rng.random(size) + 2.0**-55
            np.log(chance / (1 - chance), out=row)
        elif min(first, second) >= 1:
            np.log(rng.standard_gamma(first, size) / rng.standard_gamma(second, size), out=row)
        else:
            row[:] = _log_gamma_draws(rng, first, size) - _log_gamma_draws(rng, second, size)
    return draws


@lru_cache(maxsize=256)
def log_beta_peak(a: float, b: float) -> float:
    """The greatest value of (a − 1) log x + (b − 1) log(1 − x), for a, b ≥ 1."""
    return float(xlogy(a - 1, a - 1) + xlogy(b - 1, b - 1) - xlogy(a + b - 2, a + b - 2))
