"""The profile of the log-likelihood over ρ: the best coefficients at each z = atanh ρ."""

from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from partid.core.cells import Floats, Integers
from partid.core.heckman.likelihood import Likelihood

_GRID = np.r_[-5, -4, np.linspace(-3, 3, 25), 4, 5]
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

    def take(self, points: Integers | list[int]) -> "Profile":
        """Some of the points."""
        return Profile(*(part[points] for part in self))

    def joined(self, other: "Profile") -> "Profile":
        """The points of both, in order of z."""
        both = Profile(*(np.concatenate(parts) for parts in zip(self, other, strict=True)))
        return both.take(np.argsort(both.z))

    def ceilings(self) -> Floats:
        """For each gap between points, the most that the tangents at its ends allow within it."""
        gaps = np.diff(self.z)
        return np.maximum(
            self.value[:-1] + np.maximum(self.slope[:-1], 0) * gaps,
            self.value[1:] - np.minimum(self.slope[1:], 0) * gaps,
        )


def climb(likelihood: Likelihood, z: Floats, start: Floats | None = None) -> Profile:
    """Maximise over the coefficients at each z, by Newton's method with backtracking.

    The function is concave, so the maximum that this finds is the only one.
    """
    at = _rough_start(likelihood, z) if start is None else start.copy()
    here = likelihood.derivatives(at, z)
    reach = np.ones(len(z))
    # Near ρ = ±1 a kink can make a step look smaller than the way that is left.
    enough = 1e-11 + 1e-7 / np.cosh(z)
    for steps in count():
        solved = np.linalg.solve(here.information, np.stack([here.gradient, here.cross], axis=-1))
        step, tangent = solved[..., 0], solved[..., 1]
        gain = np.vecdot(step, here.gradient)
        noise = 1e-14 * np.abs(here.value)
        moving = np.flatnonzero(gain * reach > enough + noise / 100)
        if not len(moving) or steps == _MOST_STEPS:
            break
        longest = np.abs(step[moving]).max(axis=1)
        length = reach[moving] * np.minimum(1, _LONGEST_STEP / longest)
        trial = at[moving] + length[:, None] * step[moving]
        there = likelihood.derivatives(trial, z[moving])
        better = there.value - here.value[moving] >= 0.1 * length * gain[moving] - noise[moving]
        reach[moving] = np.where(better, np.minimum(1, 4 * reach[moving]), reach[moving] / 4)
        for old, new in zip((at, *here), (trial, *there), strict=True):
            old[moving[better]] = new[better]
    # A last step this short is as good as exact, and needs no check.
    short = (gain < enough) & (np.abs(step).max(axis=1, initial=0) < 1e-3)
    return Profile(
        z,
        at + step * short[:, None],
        here.value + gain / 2 * short,
        here.information,
        slope=here.slope + np.vecdot(here.gradient, tangent),
        bend=here.bend + np.vecdot(here.cross, tangent),
        tangent=np.asarray(tangent, dtype=np.float64),
    )


def between(likelihood: Likelihood, left: Profile, right: Profile, z: Floats) -> Profile:
    """The profile at each z between a point of `left` and the same point of `right`."""
    width = (right.z - left.z)[:, None]
    share = (z - left.z)[:, None] / width
    start = hermite(
        share, left.coefficients, right.coefficients, left.tangent * width, right.tangent * width
    )
    return climb(likelihood, z, start)


def hermite(share: Floats, start: Floats, end: Floats, leaving: Floats, arriving: Floats) -> Floats:
    """The cubic on (0, 1) with these values and slopes at its ends, evaluated at `share`."""
    rise = end - start
    bulge = (1 - share) * (leaving - rise) - share * (arriving - rise)
    return start + share * (rise + (1 - share) * bulge)


def trace(likelihood: Likelihood, flat: float) -> Profile:
    """The profile on a grid, carried on towards ρ = ±1 until its slope is under `flat`."""
    profile = climb(likelihood, _GRID)
    while True:
        ends = np.array([0, -1])
        change = np.maximum(np.abs(profile.slope[ends]), np.abs(profile.bend[ends]))
        sloping = change > flat + 1e-14 * np.abs(profile.value[ends])
        ends = ends[sloping & (np.abs(profile.z[ends]) < _FARTHEST)]
        if not len(ends):
            return profile
        z, coefficients, tangent = (
            profile.z[ends],
            profile.coefficients[ends],
            profile.tangent[ends],
        )
        # Near ρ = ±1 the coefficients are linear in √(1 − ρ²), which falls by e in each step.
        start = coefficients + (1 - np.exp(-1)) * np.sign(z)[:, None] * tangent
        profile = profile.joined(climb(likelihood, z + np.sign(z), start))


def _rough_start(likelihood: Likelihood, z: Floats) -> Floats:
    """Least squares on each cell's own probits, for a rough guess at its missing outcomes."""
    sizes = likelihood.counts.sum(axis=1)
    non_events, events, missing = (likelihood.counts.T + 0.5) / (sizes + 1.5)
    rho = np.tanh(z)[:, None]
    unobserved_risk = events / (events + non_events) * (1 - np.abs(rho)) + np.maximum(-rho, 0)
    probits = ndtri(1 - missing) + np.zeros_like(rho), ndtri(events + missing * unobserved_risk)
    starts = []
    for terms, wanted in zip((likelihood.selection, likelihood.outcome), probits, strict=True):
        weighted = terms.T * sizes
        fit = np.linalg.solve(weighted @ terms + np.eye(len(weighted)), weighted)
        starts.append(wanted @ fit.T)
    return np.hstack(starts)
