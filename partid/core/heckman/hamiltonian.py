"""Markov chains along the ridge, for tables whose thin cells defeat importance sampling.

Each sweep moves the residuals by Hamiltonian Monte Carlo at fixed ρ, where the posterior is
log-concave. It then moves ρ with the residuals held, which carries the coefficients along the
ridge: by a short step, and by a leap to anywhere, which can cross between modes.
"""

from collections.abc import Callable

import numpy as np

from partid.core.cells import Floats
from partid.core.heckman.diagnostics import Draws, Standardise, from_chains
from partid.core.heckman.ridge import Ridge

_WARM_UP = 60
_LEAST_SWEEPS = 100
_LEAPFROGS = 6
# The most (draw, cell) pairs computed for each draw asked for. A wide table repeats draws.
_WORK_A_DRAW = 80


def hamiltonian_draws(
    ridge: Ridge,
    count: int,
    standardise: Standardise,
    generator: np.random.Generator,
    progress: Callable[[float], None],
) -> Draws:
    """`count` draws from many chains, which run side by side as arrays."""
    distinct = count * min(1, _WORK_A_DRAW / (len(ridge.likelihood.counts) + 1))
    width = int(np.clip(distinct // (2 * _LEAST_SWEEPS), 16, 100))
    sweeps = max(int(np.ceil(distinct / width)), _LEAST_SWEEPS)
    chains = _Chains(ridge, width, generator)
    chains.warm_up()
    coefficients, z = np.empty((sweeps, width, ridge.likelihood.terms)), np.empty((sweeps, width))
    for sweep in range(sweeps):
        chains.sweep()
        coefficients[sweep], z[sweep] = chains.coefficients, chains.z
        progress((_WARM_UP + sweep) / (_WARM_UP + sweeps))
    return from_chains(coefficients, np.tanh(z), standardise, count)


class _Chains:
    """The state of the chains, and the tuning that they share."""

    def __init__(self, ridge: Ridge, width: int, generator: np.random.Generator) -> None:
        terms = ridge.likelihood.terms
        self.ridge, self.generator = ridge, generator
        self.z = ridge.draw_z(width, generator)
        self.residuals = generator.standard_normal((width, terms)) / 2
        self.coefficients, self.log_density = ridge.place(self.z, self.residuals)
        self.spread: Floats = np.eye(terms)
        self.step, self.stride = 0.3, float(self.z.std())

    def warm_up(self) -> None:
        """Tune the step sizes, and learn the residuals' covariance halfway."""
        history = []
        for sweep in range(_WARM_UP):
            moved, stepped = self.sweep()
            self.step *= np.exp(moved - 0.8)
            self.stride *= np.exp((stepped - 0.45) / 2)
            history.append(self.residuals.copy())
            if sweep in (_WARM_UP // 3, 2 * _WARM_UP // 3):
                recent = np.concatenate(history[sweep // 3 :])
                covariance = np.cov(recent.T)
                trust = len(recent) / (len(recent) + 10 * len(covariance))
                diagonal = np.diag(np.diag(covariance) + 0.01)
                self.spread[:] = np.linalg.cholesky(trust * covariance + (1 - trust) * diagonal).T

    def sweep(self) -> tuple[float, float]:
        """Move everything once. Returns the shares of glides and of short steps accepted."""
        moved = self._glide()
        width, ridge = len(self.z), self.ridge
        leap = ridge.draw_z(width, self.generator)
        self._move_z(leap, ridge.log_density(self.z) - ridge.log_density(leap))
        step = self.z + self.stride * self.generator.standard_normal(width)
        inside = (ridge.z[0] < step) & (step < ridge.z[-1])
        return moved, self._move_z(np.where(inside, step, self.z), np.where(inside, 0, -np.inf))

    def _move_z(self, z: Floats, correction: Floats) -> float:
        coefficients, log_density = self.ridge.place(z, self.residuals)
        taken = log_density - self.log_density + correction > -self._luck()
        self.z[taken], self.coefficients[taken] = z[taken], coefficients[taken]
        self.log_density[taken] = log_density[taken]
        return float(taken.mean())

    def _glide(self) -> float:
        """One leapfrog trajectory a chain. Varied step sizes free a chain from a tight corner."""
        likelihood, gaps = self.ridge.likelihood, self.ridge.frames(self.z)[1]
        frames = self.spread @ self.ridge.scales[gaps]
        steps = self.step * np.exp(self.generator.uniform(-1, 0.4, (len(self.z), 1)))
        momentum = self.generator.standard_normal(self.residuals.shape)
        energy = (momentum**2).sum(axis=1) / 2
        travel, coefficients = np.zeros_like(momentum), self.coefficients.copy()
        kick = steps / 2 * _force(frames, likelihood.rough_gradient(coefficients, self.z))
        for _ in range(_LEAPFROGS):
            momentum += kick
            travel += steps * momentum
            coefficients = self.coefficients + (travel[:, None] @ frames)[:, 0]
            kick = steps / 2 * _force(frames, likelihood.rough_gradient(coefficients, self.z))
            momentum += kick
        end = self.ridge.log_posterior(coefficients, self.z, gaps)
        taken = end - self.log_density + energy - (momentum**2).sum(axis=1) / 2 > -self._luck()
        self.residuals[taken] += travel[taken] @ self.spread
        self.coefficients[taken] = coefficients[taken]
        self.log_density[taken] = end[taken]
        return float(taken.mean())

    def _luck(self) -> Floats:
        return self.generator.standard_exponential(len(self.z))


def _force(frames: Floats, gradient: Floats) -> Floats:
    """The gradient in a chain's own frame, capped so that a steep wall cannot fling it away.

    Any force that depends on position alone leaves the sampler exact.
    """
    return np.clip((frames @ gradient[..., None])[..., 0], -8, 8)
