"""An approximation to the posterior that follows its ridge from ρ = −1 to ρ = 1.

The posterior of ρ can be skewed, piled up at an end or have two modes, but given ρ the
coefficients' posterior is log-concave. So z = atanh ρ gets a density on a grid, and given z the
coefficients get a normal approximation. The samplers work with the `residual`, which is what
remains of the coefficients after that approximation's centre and scale are taken out.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import softmax

from partid.core.cells import Floats, Integers
from partid.core.heckman.likelihood import Likelihood
from partid.core.heckman.profile import Profile, between, trace

_BINS_A_GAP = 8
_MOST_POINTS = 600
_FEW_POINTS = 100
# A stretch whose log density is this far under the highest holds no mass worth resolving.
_NEGLIGIBLE = 20.0


def log_prior(z: Floats) -> Floats:
    """The log density of z, up to a constant, where ρ is uniform."""
    return np.asarray(-2 * np.logaddexp(z, -z))


@dataclass(frozen=True, eq=False)
class Ridge:
    """At each `z[point]`, `centres[point]`; in each gap, `scales[gap]` and its log determinant.

    The approximate density of z is a histogram with the given `edges` and `masses`.
    """

    likelihood: Likelihood
    z: Floats
    centres: Floats
    scales: Floats
    log_volumes: Floats
    edges: Floats
    masses: Floats

    @classmethod
    def of(cls, likelihood: Likelihood) -> Self:
        """By Laplace's method at each point of a grid that is finest where the mass is."""
        profile = _refined(likelihood, trace(likelihood, flat=0.1))
        information = likelihood.derivatives(
            profile.coefficients, profile.z, blunt=True
        ).information
        # Past the ends the likelihood is flat, and only the prior's tail is left.
        points = np.r_[0, 0, np.arange(len(profile.z)), -1, -1]
        z = profile.z[points] + np.r_[-10, -3, np.zeros(len(profile.z)), 3, 10]
        information = information[points]
        heights = profile.value[points] - np.linalg.slogdet(information)[1] / 2
        roots = np.linalg.cholesky(information[:-1] + information[1:]) / np.sqrt(2)
        edges = np.interp(np.arange((len(z) - 1) * _BINS_A_GAP + 1) / _BINS_A_GAP, range(len(z)), z)
        middles, log_widths = (edges[:-1] + edges[1:]) / 2, np.log(np.diff(edges))
        log_density = np.interp(middles, z, heights) + log_prior(middles)
        # A flattened copy guards the tails, where the approximation may be too light.
        masses = 0.9 * softmax(log_density + log_widths) + 0.1 * softmax(
            log_density / 3 + log_widths
        )
        return cls(
            likelihood,
            z,
            profile.coefficients[points],
            np.asarray(np.linalg.inv(roots), dtype=np.float64),
            -np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1),
            edges,
            np.maximum(masses, 1e-300),
        )

    def draw_z(self, count: int, generator: np.random.Generator) -> Floats:
        """Independent draws from the histogram."""
        return self.quantile(generator.random(count))

    def quantile(self, shares: Floats) -> Floats:
        """The values of z under which the histogram has these shares of its mass."""
        return np.interp(shares, np.r_[0, np.cumsum(self.masses)], self.edges)

    def log_density(self, z: Floats) -> Floats:
        """The histogram's log density."""
        return np.log(self.masses / np.diff(self.edges))[_interval(self.edges, z)]

    def frames(self, z: Floats) -> tuple[Floats, Integers]:
        """The centre at each z, and the number of its gap."""
        gaps = _interval(self.z, z)
        shares = ((z - self.z[gaps]) / np.diff(self.z)[gaps])[:, None]
        return self.centres[gaps] + shares * np.diff(self.centres, axis=0)[gaps], gaps

    def place(self, z: Floats, residuals: Floats) -> tuple[Floats, Floats]:
        """The coefficients at each (z, residual), and the log posterior density of that pair."""
        coefficients, gaps = self.frames(z)
        if len(z) <= _FEW_POINTS:
            coefficients += (residuals[:, None] @ self.scales[gaps])[:, 0]
        else:
            for gap in np.flatnonzero(np.bincount(gaps)):
                inside = np.flatnonzero(gaps == gap)
                coefficients[inside] += residuals[inside] @ self.scales[gap]
        return coefficients, self.log_posterior(coefficients, z, gaps)

    def log_posterior(self, coefficients: Floats, z: Floats, gaps: Integers) -> Floats:
        """The log density of z and the residual that give these coefficients."""
        return self.likelihood.value(coefficients, z) + log_prior(z) + self.log_volumes[gaps]


def _interval(edges: Floats, z: Floats) -> Integers:
    return np.searchsorted(edges[1:-1], z, side="right")


def _refined(likelihood: Likelihood, profile: Profile) -> Profile:
    """Halve the gaps that may hold mass until straight lines describe the profile across them."""
    while len(profile.z) < _MOST_POINTS:
        widths = np.diff(profile.z)
        volumes = log_prior(profile.z) - np.linalg.slogdet(profile.information)[1] / 2
        ceilings = profile.ceilings() + np.maximum(volumes[:-1], volumes[1:])
        sag = np.diff(profile.tangent, axis=0) * widths[:, None] / 8
        error = np.einsum("gi,gij,gj->g", sag, profile.information[1:], sag)
        error += np.abs(np.diff(profile.slope)) * widths / 8
        matters = ceilings > (profile.value + volumes).max() - _NEGLIGIBLE
        gaps = np.flatnonzero(matters & (error > 0.05) & (widths > 1e-7))
        if not len(gaps):
            break
        left, right = profile.take(gaps), profile.take(gaps + 1)
        profile = profile.joined(between(likelihood, left, right, (left.z + right.z) / 2))
    return profile
