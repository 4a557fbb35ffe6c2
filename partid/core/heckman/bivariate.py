"""The bivariate normal distribution function, accurate in the far tails and next to ρ = ±1.

The correlation is given as Fisher's z, with ρ = tanh z, so that √(1 − ρ²) = sech z keeps its
digits where ρ rounds to 1.
"""

import numpy as np
from scipy.special import expit, log_ndtr, ndtr, owens_t

from partid.core.cells import Floats

LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_ROUGH_NODES, _ROUGH_WEIGHTS = (part[4:] for part in np.polynomial.legendre.leggauss(8))
# A standard normal density has fallen by a factor of e^32 at this distance from its mode.
_REACH = 8.0


def conditionals(h: Floats, k: Floats, z: Floats) -> tuple[Floats, Floats]:
    """(k − ρh) / √(1 − ρ²) and (h − ρk) / √(1 − ρ²), without cancellation next to ρ = ±1."""
    half = np.exp(z) / 2
    together, apart = (h + k) / (4 * half), (k - h) * half
    return together + apart, together - apart


def observed_probabilities(selection: Floats, outcome: Floats, z: Floats) -> Floats:
    """P(observed and no event) and P(observed and event) on a new first axis, by Owen's (1956) T.

    The absolute error is about 1e-16, so a tiny probability needs `log_tail`.
    """
    h, k = (np.where(index == 0, 1e-150, index) for index in (selection, outcome))
    k_given_h, h_given_k = conditionals(h, k, z)
    half_observed = ndtr(h) / 2
    excess = (ndtr(k) - ((h < 0) != (k < 0))) / 2
    excess -= owens_t(h, k_given_h / h) + owens_t(k, h_given_k / k)
    return np.stack([half_observed - excess, half_observed + excess])


def rough_probabilities(indices: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
    """`observed_probabilities` to about 1e-7, several times as fast, from `[(h, k), ...]`.

    Also Φ of the two indices, and Φ of their `conditionals`.
    """
    given = np.stack(conditionals(indices[0], indices[1], z))
    below, below_given = ndtr(indices), ndtr(given)
    own, other, product = indices * indices, given * given, indices * given
    larger = np.maximum(own, other) + 1e-300
    # T(h, a) by Gauss's rule where |a| < 1, and otherwise from T(ah, 1 / a).
    slope = product / larger
    squared, exponent = slope * slope, np.maximum(larger / -2, -300)
    owen = np.zeros(slope.shape)
    for node, weight in zip(_ROUGH_NODES, _ROUGH_WEIGHTS, strict=True):
        stretch = 1 + node**2 * squared
        owen += weight / (2 * np.pi) / stretch * np.exp(exponent * stretch)
    owen *= slope
    swapped = np.copysign(0.25, product) - (below - 0.5) * (below_given - 0.5) - 2 * owen
    owen += (other > own) * swapped
    excess = (below[1] - (indices[0] * indices[1] < 0)) / 2 - owen[0] - owen[1]
    return np.stack([below[0] / 2 - excess, below[0] / 2 + excess]), below, below_given


def log_tail(h: Floats, k: Floats, z: Floats) -> Floats:
    """log P(X < h, Y < k) for vectors, to a small relative error however small it is.

    X + Y and X − Y are independent. Integrating over the one with the smaller variance leaves
    a positive integrand with a single scale, whatever the correlation.
    """
    low, high = np.minimum(h, k), np.maximum(h, k)
    major, minor = np.sqrt(expit(2 * np.abs(z))), np.sqrt(expit(-2 * np.abs(z)))
    low, high, slope = low / major, high / major, minor / major
    result: Floats = np.empty_like(low)
    for rows, integral in ((z >= 0, _log_blunt_corner), (z < 0, _log_sharp_corner)):
        if rows.any():
            result[rows] = integral(low[rows], high[rows], slope[rows])
    return result


def _log_blunt_corner(low: Floats, high: Floats, slope: Floats) -> Floats:
    """log ∫ φ(v) Φ(min(low + slope v, high − slope v)) dv."""
    corner = (high - low) / (2 * slope)
    sides = _log_half_line(low, slope, corner), _log_half_line(high, slope, -corner)
    return np.asarray(np.logaddexp(*sides))


def _log_sharp_corner(low: Floats, high: Floats, slope: Floats) -> Floats:
    """log ∫ φ(v) [Φ(low − slope v) − Φ(slope v − high)] dv, where that is positive."""
    return _log_half_line(low, -slope, (low + high) / (2 * slope), floor=high)


def _log_half_line(
    start: Floats, slope: Floats, end: Floats, floor: Floats | None = None
) -> Floats:
    """log ∫ φ(v) Φ(start + slope v) dv up to `end`, less the same with Φ(−floor − slope v)."""
    mode = np.minimum(end, -slope * np.minimum(start, 0) / (1 + slope**2))
    rise = np.maximum(-mode - slope * np.minimum(start + slope * mode, 0), 0)
    below = _REACH**2 / (rise + np.hypot(rise, _REACH))
    width = below + np.minimum(end - mode, _REACH)
    v = (mode - below)[:, None] + width[:, None] * (_NODES + 1) / 2
    inner = log_ndtr(start[:, None] + slope[:, None] * v)
    if floor is not None:
        gap = log_ndtr(-floor[:, None] - slope[:, None] * v) - inner
        inner += np.log(np.maximum(-np.expm1(np.minimum(gap, 0)), 1e-300))
    inner -= v**2 / 2
    top = inner.max(axis=1)
    area = np.exp(inner - top[:, None]) @ _WEIGHTS * width / 2
    return np.asarray(top + np.log(area) - LOG_ROOT_TWO_PI)
