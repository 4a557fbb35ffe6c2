"""Importance sampling from the ridge: the fast way, wherever the cells are not thin."""

import numpy as np

from partid.core.cells import Floats
from partid.core.effects import effect_of
from partid.core.heckman.diagnostics import Draws, Standardise, pareto_k
from partid.core.heckman.ridge import Ridge

_PILOT = 4_000
_LEAST_EFFICIENCY = 0.2
_HIGHEST_PARETO_K = 0.5


def importance_draws(
    ridge: Ridge, count: int, standardise: Standardise, generator: np.random.Generator
) -> Draws | None:
    """`count` draws, resampled from enough proposals to be worth about that many.

    None if the weights are too uneven to trust.
    """
    z, coefficients, log_weights = _propose(ridge, _PILOT, generator)
    efficiency = _efficiency(_normalised(log_weights))
    if efficiency < _LEAST_EFFICIENCY:
        return None
    more = _propose(ridge, max(int(1.1 * count / efficiency) - _PILOT, 0), generator)
    z, coefficients, log_weights = map(
        np.concatenate, zip((z, coefficients, log_weights), more, strict=True)
    )
    weights = _normalised(log_weights)
    shape = pareto_k(weights)
    if shape > _HIGHEST_PARETO_K or _efficiency(weights) < _LEAST_EFFICIENCY:
        return None

    risks = standardise(coefficients)
    psi = effect_of(risks)
    squares = (psi - weights @ psi) ** 2
    error = weights**2 @ squares
    effective = min(float(weights @ squares / error), count) if error > 0 else count
    # Evenly spaced picks in order of Ψ add next to nothing to the error of its summaries.
    order = np.argsort(psi)
    picks = np.searchsorted(
        np.cumsum(weights[order])[:-1], (np.arange(count) + generator.random()) / count
    )
    rows = generator.permutation(order[picks])
    diagnostics = {"effective_draws": float(effective), "pareto_k": shape}
    return Draws(coefficients[rows], np.tanh(z[rows]), risks[rows], diagnostics)


def _propose(
    ridge: Ridge, count: int, generator: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Draws of z and the coefficients, with Student's t residuals, and their log weights."""
    terms = ridge.likelihood.terms
    freedom = 5 + 2 * terms
    z = ridge.draw_z(count, generator)
    residuals = generator.standard_normal((count, terms))
    residuals *= np.sqrt(freedom / generator.chisquare(freedom, count))[:, None]
    coefficients, log_posterior = ridge.place(z, residuals)
    log_student = -(freedom + terms) / 2 * np.log1p((residuals**2).sum(axis=1) / freedom)
    return z, coefficients, log_posterior - log_student - ridge.log_density(z)


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())


def _efficiency(weights: Floats) -> float:
    return float(1 / (weights @ weights * len(weights)))
