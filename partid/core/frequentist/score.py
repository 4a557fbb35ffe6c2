"""The score test and interval for a risk difference, plain or stratified, and for one risk.

Miettinen and Nurminen, Statistics in Medicine 1985;4:213. Counts are `[arm, ...]`, control first.
One arm is one group, where the test and interval are Wilson's.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.optimize.elementwise import find_root
from scipy.special import ndtr, ndtri

from partid.core.cells import Floats
from partid.core.frequentist.intervals import wilson

_TINY = 1e-300


def critical_value(level: float) -> float:
    """The normal quantile of a two-sided interval."""
    return float(ndtri((1 + level) / 2))


def two_sided(statistic: float) -> float:
    """The p-value of a normal statistic."""
    return float(2 * ndtr(-abs(statistic)))


def score(events: Floats, people: Floats, psi: float | Floats = 0.0) -> Floats:
    """Each table's statistic for the hypothesis that Ψ is `psi`. It falls as `psi` rises."""
    gap, variance = _gap_and_variance(events, people, psi)
    statistics: Floats = gap / np.sqrt(np.maximum(variance, _TINY))
    return statistics


def score_interval(events: Floats, people: Floats, level: float) -> Floats:
    """Each table's interval, `[..., (low, high)]`."""
    if len(events) == 1:
        return wilson(events[0], people[0], level)

    def excess(psi: Floats, target: Floats, *counts: Floats) -> Floats:
        # The arctangent keeps the statistic finite at ±1.
        return np.arctan(score(np.array(counts[:2]), np.array(counts[2:]), psi)) - np.arctan(target)

    events, people = events[..., None], people[..., None]
    estimates, signs = events[1] / people[1] - events[0] / people[0], np.array([-1.0, 1.0])
    bracket = np.minimum(estimates, signs), np.maximum(estimates, signs)
    found = find_root(excess, bracket, args=(-signs * critical_value(level), *events, *people))
    return np.where(estimates == signs, signs, found.x)


def stratum_weights(people: Floats) -> Floats:
    """Mantel and Haenszel's weights for `people[arm, stratum]`, which add up to 1."""
    weights = people.prod(axis=0) / people.sum(axis=0)
    shares: Floats = weights / weights.sum()
    return shares


def stratified_score(events: Floats, people: Floats, psi: float = 0.0) -> float:
    """The statistic for a common Ψ in `[arm, stratum]`. At 0 it is Cochran-Mantel-Haenszel's."""
    weights = stratum_weights(people)
    gaps, variances = _gap_and_variance(events, people, psi)
    return float(weights @ gaps / np.sqrt(max(float(weights**2 @ variances), _TINY)))


def stratified_interval(events: Floats, people: Floats, level: float) -> tuple[float, float]:
    """The interval for a common Ψ, with Mantel-Haenszel weights."""
    differences = events[1] / people[1] - events[0] / people[0]
    estimate = float(stratum_weights(people) @ differences)

    def limit(sign: float) -> float:
        def excess(psi: float) -> float:
            found = 0.0 if psi == estimate else stratified_score(events, people, psi)
            return float(np.arctan(found) + np.arctan(sign * critical_value(level)))

        if (differences == sign).all():
            return sign
        return float(brentq(excess, estimate, sign, xtol=1e-15, maxiter=500))

    return limit(-1.0), limit(1.0)


def _gap_and_variance(events: Floats, people: Floats, psi: float | Floats) -> tuple[Floats, Floats]:
    if len(events) == 1:
        return events[0] / people[0] - psi, psi * (1 - psi) / people[0]
    total = people[0] + people[1]
    gap = events[1] / people[1] - events[0] / people[0] - psi
    # The variance is the same for either outcome, and the rarer one keeps its digits.
    common = events[0] + events[1] > total / 2
    rarer, shift = np.where(common, people - events, events), np.where(common, -psi, psi)
    control = _likeliest_control_risk(rarer, people, shift)
    treated = control + shift
    variance = control * (1 - control) / people[0] + treated * (1 - treated) / people[1]
    return gap, variance * total / (total - 1)


def _likeliest_control_risk(events: Floats, people: Floats, psi: Floats) -> Floats:
    """Given Ψ, it is the middle root of p³ + ap² + bp + c.

    The usual formula loses half its digits for a rare event, so only the largest root comes from
    that, and the rest is a quadratic.
    """
    total, both = people[0] + people[1], events[0] + events[1]
    a = ((total + people[0]) * psi - both) / total - 1
    b = ((people[0] * psi - total - 2 * events[0]) * psi + both) / total
    c = events[0] * psi * (1 - psi) / total
    radius = np.sqrt(np.maximum(a * a / 9 - b / 3, 1e-100))
    cosine = (a * b / 6 - a * a * a / 27 - c / 2) / (radius * radius * radius)
    largest = np.maximum(2 * radius * np.cos(np.arccos(np.clip(cosine, -1, 1)) / 3) - a / 3, 1e-50)
    product = -c / largest
    half_sum = (b - product) / largest / 2
    root = half_sum + np.sqrt(np.maximum(half_sum**2 - product, 0))
    risk: Floats = np.clip(root, np.maximum(0, -psi), np.minimum(1, 1 - psi))
    return risk
