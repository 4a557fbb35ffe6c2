"""The profile of the log-likelihood over ρ: the best coefficients at each z = atanh ρ."""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from partid.core.cells import Floats, Integers
from partid.core.heckman.likelihood import Derivatives, Likelihood

_GRID = np.linspace(-3, 3, 25)
# Here √(1 − ρ²) is 3e-8, and ρ is within rounding of 1.
_FARTHEST = 18.0
_MOST_STEPS = 200
# No Newton step moves a coefficient further than this, in probits.
_LONGEST_STEP = 2.0


class Profile(NamedTuple):
    """Points of the profile. `slope`, `bend` and `tangent` are derivatives in z along it."""

    z: Floats
    coefficients: Floats
    value: Floats
    information: Floats
    slope: Floats
    bend: Floats
    tangent: Floats

    def take(self, points: Integers | list[int]) -> Self:
        """Some of the points."""
        return self._make(part[points] for part in self)

    def joined(self, other: Self) -> Self:
        """The points of both, in order of z."""
        both = self._make(np.concatenate(parts) for parts in zip(self, other, strict=True))
        return both.take(np.argsort(both.z))

    def ceilings(self) -> Floats:
        """For each gap between points, the most that the tangents at its ends allow within it."""
        gaps = np.diff(self.z)
        return np.maximum(
            self.value[:-1] + np.maximum(self.slope[:-1], 0) * gaps,
            self.value[1:] - np.minimum(self.slope[1:], 0) * gaps,
        )


def climb(likelihood: Likelihood, z: Floats, start: Floats | None = None) -> Profile:
    """Maximise over the coefficients at each z, by Newton's method with step halving.

    The function is concave, so the maximum that this finds is the only one.
    """
    at = _pooled_start(likelihood, z) if start is None else start.copy()
    here = likelihood.derivatives(at, z)
    reach = np.ones(len(z))
    for _ in range(_MOST_STEPS):
        step = _solve(here.information, here.gradient)
        gain = (step * here.gradient).sum(axis=1)
        noise = 1e-14 * np.abs(here.value)
        moving = np.flatnonzero(gain * reach > 1e-11 + noise / 100)
        if not len(moving):
            break
        longest = np.abs(step[moving]).max(axis=1)
        length = reach[moving] * np.minimum(1, _LONGEST_STEP / longest)
        trial = at[moving] + length[:, None] * step[moving]
        there = likelihood.derivatives(trial, z[moving])
        better = there.value - here.value[moving] >= 0.1 * length * gain[moving] - noise[moving]
        at[moving[better]] = trial[better]
        for old, new in zip(here, there, strict=True):
            old[moving[better]] = new[better]
        reach[moving] = np.where(better, np.minimum(1, 4 * reach[moving]), reach[moving] / 4)
    return _along_profile(z, at, here)


def between(likelihood: Likelihood, left: Profile, right: Profile, z: Floats) -> Profile:
    """The profile at each z between a point of `left` and the same point of `right`."""
    share = ((z - left.z) / (right.z - left.z))[:, None]
    return climb(
        likelihood, z, left.coefficients + share * (right.coefficients - left.coefficients)
    )


def trace(likelihood: Likelihood, flat: float) -> Profile:
    """The profile on a grid, carried on towards ρ = ±1 until its slope is under `flat`."""
    profile = climb(likelihood, _GRID)
    ends = profile.take([0, -1])
    while len(ends.z) and abs(ends.z[0]) < _FARTHEST:
        step = np.sign(ends.z)
        # Near ρ = ±1 the coefficients are linear in √(1 − ρ²), which falls by e in each step.
        start = ends.coefficients + (1 - np.exp(-1)) * step[:, None] * ends.tangent
        further = climb(likelihood, ends.z + step, start)
        profile = profile.joined(further)
        change = np.maximum(np.abs(further.slope), np.abs(further.value - ends.value) / 10)
        ends = further.take(np.flatnonzero(change > flat + 1e-14 * np.abs(further.value)))
    return profile


def _along_profile(z: Floats, coefficients: Floats, here: Derivatives) -> Profile:
    tangent = _solve(here.information, here.cross)
    slope = here.slope + (here.gradient * tangent).sum(axis=1)
    bend = here.bend + (here.cross * tangent).sum(axis=1)
    return Profile(z, coefficients, here.value, here.information, slope, bend, tangent)


def _solve(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.linalg.solve(matrices, vectors[..., None])[..., 0], dtype=np.float64)


def _pooled_start(likelihood: Likelihood, z: Floats) -> Floats:
    """Intercepts that roughly fit the pooled counts, so that no cell starts out impossible."""
    pooled = likelihood.counts.sum(axis=0) + 0.5
    non_events, events, missing = pooled / pooled.sum()
    rho = np.tanh(z)
    share = events / (events + non_events) * (1 - np.abs(rho)) + np.maximum(-rho, 0)
    start = np.zeros((len(z), likelihood.terms))
    split = likelihood.selection.shape[1]
    if split > 0:
        start[:, 0] = ndtri(1 - missing)
    if split < likelihood.terms:
        start[:, split] = ndtri(events + missing * share)
    return start
