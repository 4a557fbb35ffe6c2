"""A cell's density of logit p in closed form, with no bias or with a direction of bias."""

from collections.abc import Callable

import numpy as np
from scipy.special import betainc, betaln, gammaln

from partid.core.cells import Floats
from partid.core.logits import log_shares
from partid.core.quadrature.tabulation import tabulate
from partid.core.saturated.exact.cell import Cell

LogDensity = Callable[[Floats], Floats]

_ANY, _POSITIVE, _NEGATIVE = (-np.inf, np.inf), (0.0, np.inf), (-np.inf, 0.0)
_FEW_TERMS = 100
_MOST_TERMS = 2000
_GAUSS = np.polynomial.legendre.leggauss(3)


def closed_form(cell: Cell) -> LogDensity | None:
    """The log density of logit p times the mean bias weight given p; None if there is no form."""
    ends = cell.bias.log_odds_ratios
    if cell.has_smooth_weight or ends not in (_ANY, _POSITIVE, _NEGATIVE):
        return None
    if ends == _NEGATIVE:
        mirrored = _form(cell.mirrored(), positive=True)
        return (lambda logit: mirrored(-logit)) if mirrored else None
    return _form(cell, positive=ends == _POSITIVE)


def _form(cell: Cell, *, positive: bool) -> LogDensity | None:
    whole = cell.missing == int(cell.missing)
    # A difference loses about size / missing of its digits, on top of an error that grows as size.
    steady = cell.size**2 < 1e11 * (cell.missing + 1) * min(1, cell.events, cell.non_events)
    if cell.is_flat and steady and (positive or cell.missing > _FEW_TERMS or not whole):
        return _difference(cell, positive=positive)
    # With a small prior, the integral behind a positive bias has mass where 1 − x rounds to 1.
    if positive and (cell.size > 1e5 or min(cell[:4]) < 0.5):
        return None
    if whole and cell.missing <= _MOST_TERMS:
        return _mixture(cell, positive=positive)
    return None


def _difference(cell: Cell, *, positive: bool) -> LogDensity:
    """With ω uniform, the density of p is E[1/r] times the chance that its bounds enclose it.

    Under the Dirichlet with one fewer missing, each bound is a Beta variable.
    """
    missing = cell.missing + 1
    low = cell.events, cell.non_events + (0 if positive else missing)
    high = cell.events + missing, cell.non_events
    middle = np.log(low[0] / low[1] * high[0] / high[1]) / 2
    constant = np.log((cell.size - 1) / missing)

    def log_density(logit: Floats) -> Floats:
        left = logit < middle
        larger, smaller = np.empty((2, len(logit)))
        larger[left], smaller[left] = (log_beta_below(*end, logit[left]) for end in (low, high))
        smaller[~left], larger[~left] = (
            log_beta_below(b, a, -logit[~left]) for a, b in (low, high)
        )
        log_risk, log_rest = log_shares(logit)
        density: Floats = larger + np.log(-np.expm1(smaller - larger)) + log_risk + log_rest
        return density + float(constant)

    return log_density


def _mixture(cell: Cell, *, positive: bool) -> LogDensity:
    """Given how many of the missing are events, p is a Beta variable, whatever the bias."""
    m = np.arange(cell.missing + 1)
    lost_events, lost_non_events = cell.unobserved_events + m, cell.unobserved_non_events + m[::-1]
    a, b = cell.events + lost_events, cell.non_events + lost_non_events
    weights = betaln(lost_events, lost_non_events) - gammaln(m + 1) - gammaln(m[::-1] + 1)
    weights -= np.logaddexp.reduce(weights) + betaln(a, b)
    if positive:
        weights += _log_chances_positive(cell, lost_events, lost_non_events)

    def log_density(logit: Floats) -> Floats:
        terms = logit[:, None] * m + weights
        top = terms.max(axis=1)
        total = np.exp(np.maximum(terms - top[:, None], -60)).sum(axis=1)
        log_risk, log_rest = log_shares(logit)
        density: Floats = top + np.log(total) + a[0] * log_risk + b[0] * log_rest
        return density

    return log_density


def _log_chances_positive(cell: Cell, lost_events: Floats, lost_non_events: Floats) -> Floats:
    """That an event is less often observed than a non-event, for each split of the missing.

    Both shares are Beta variables. The first chance is an integral, and each next one adds a term.
    """
    a, b, c, d = cell.events, lost_events[:-1], cell.non_events, lost_non_events[1:]
    steps = betaln(a + c, b + d) - betaln(a, b) - betaln(c, d) + np.log(1 / b + 1 / d)
    b0, d0 = float(lost_events[0]), float(lost_non_events[0])

    def log_density(x: Floats) -> Floats:
        log_share, log_rest = log_shares(x)
        return a * log_share + b0 * log_rest + log_beta_below(d0, c, -x) - float(betaln(a, b0))

    reach = cell.reach + 40 / min(a, b0 + d0)
    rough = tabulate(lambda _, x: log_density(x), np.array([[-reach, -5, 0, 5, reach]]), cheap=True)
    nodes, shares = _GAUSS
    widths = rough.end - rough.start
    points = rough.start + widths * (nodes[:, None] + 1) / 2
    terms = log_density(points.ravel()) + np.log(widths * shares[:, None] / 2).ravel()
    chances: Floats = np.logaddexp.accumulate(np.append(np.logaddexp.reduce(terms), steps))
    return chances


def log_beta_below(a: float, b: float, logit: Floats) -> Floats:
    """The log chance that a Beta(a, b) variable has lower log odds, however small it is."""
    log_x, log_rest = log_shares(logit)
    x = np.exp(log_x)
    chance = betainc(a, b, x)
    result: Floats = np.log(np.maximum(chance, 1e-300))
    far = np.flatnonzero(chance < 1e-200)
    if len(far):
        # Gauss's continued fraction (DLMF 8.17.22), which takes few terms this far out.
        fraction = np.ones(len(far))
        for m in range(6, 0, -1):
            fraction = 1 + m * (b - m) / ((a + 2 * m - 1) * (a + 2 * m)) * x[far] / fraction
            odd = (a + m - 1) * (a + b + m - 1) / ((a + 2 * m - 2) * (a + 2 * m - 1))
            fraction = 1 - odd * x[far] / fraction
        result[far] = a * log_x[far] + b * log_rest[far] - np.log(a * fraction) - betaln(a, b)
    return result
