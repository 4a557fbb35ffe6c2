"""The score intervals and Lee's bounds, against published values and their definitions."""

import mpmath
import numpy as np
import pytest
from scipy import stats

from partid.core.frequentist.lee import lee_bounds
from partid.core.frequentist.nearest import fewest_changes
from partid.core.frequentist.score import score, score_interval, stratified_interval


def counts(*table):
    """From control events and people, then treated events and people."""
    return np.array(table[::2], dtype=float), np.array(table[1::2], dtype=float)


@mpmath.workdps(40)
def exact_score(x0, n0, x1, n1, psi):
    """By bisection on the slope of the likelihood, at 40 digits."""
    psi = mpmath.mpf(psi)
    low, high = max(0, -psi), min(1, 1 - psi)
    for _ in range(100):
        p = mpmath.mpf(low + high) / 2
        slope = x0 / p - (n0 - x0) / (1 - p) + x1 / (p + psi) - (n1 - x1) / (1 - p - psi)
        low, high = (p, high) if slope > 0 else (low, p)
    variance = (p * (1 - p) / n0 + (p + psi) * (1 - p - psi) / n1) * (n0 + n1) / (n0 + n1 - 1)
    return float((mpmath.mpf(x1) / n1 - mpmath.mpf(x0) / n0 - psi) / mpmath.sqrt(variance))


# From the R package ratesci, scoreci(skew = FALSE).
@pytest.mark.parametrize(
    ("table", "published"),
    [((12, 77, 36, 154), (-0.03607, 0.17750)), ((0, 29, 5, 56), (-0.03260, 0.19333))],
)
def test_miettinen_nurminen_matches_ratesci(table, published):
    assert score_interval(*counts(*table), 0.95) == pytest.approx(published, abs=6e-6)


@pytest.mark.parametrize(
    "table",
    [
        (0, 10, 0, 20),
        (10, 10, 20, 20),
        (0, 1, 1, 1),
        (20, 20, 0, 10),
        (3, 7, 6, 6),
        (45, 140, 87, 161),
        (2, 10**9, 9, 4 * 10**9),
        (0, 10**9, 0, 10**9),
        (10**9 - 3, 10**9, 50, 50),
    ],
)
@pytest.mark.parametrize("level", [0.8, 0.95])
def test_the_score_is_the_critical_value_at_each_limit(table, level):
    events, people = counts(*table)
    ends = score_interval(events, people, level)
    for end, sign in zip(ends, (-1, 1), strict=True):
        if np.diff(events / people) == sign:
            assert end == sign
        else:
            assert exact_score(*table, end) == pytest.approx(
                -sign * stats.norm.isf(0.5 - level / 2)
            )
    one_stratum = stratified_interval(events[:, None], people[:, None], level)
    assert one_stratum == pytest.approx(ends, abs=1e-14)


def test_one_group_has_wilsons_interval_and_test():
    events, people = counts(7, 40)
    ends = score_interval(events, people, 0.9)
    assert ends == pytest.approx(stats.binomtest(7, 40).proportion_ci(0.9, "wilson"))
    assert score(events, people, ends) == pytest.approx(stats.norm.ppf([0.95, 0.05]))


@pytest.mark.parametrize("psi", [-0.9, -0.05, 0, 0.2])
@pytest.mark.parametrize("people", [(1, 30), (25, 25), (60, 7)])
def test_the_score_rises_with_treated_events_and_falls_with_control_events(people, psi):
    """The search for the nearest tipping point relies on this."""
    events = np.indices(np.add(people, 1)).astype(float)
    scores = score(events, np.reshape(people, (2, 1, 1)).astype(float), psi)
    assert (np.diff(scores, axis=0) < 0).all()
    assert (np.diff(scores, axis=1) > 0).all()


def test_fewest_changes_matches_trying_every_pair():
    rng = np.random.default_rng(0)
    for _ in range(60):
        shape = rng.permutation([rng.integers(1, 1500), rng.integers(1, 60)])
        first, second = (np.cumsum(rng.exponential(size=size)) for size in shape)
        excess = first[:, None] + second - rng.uniform(0, 1.1) * (first[-1] + second[-1])
        found = fewest_changes(lambda a, b, excess=excess: excess[a, b], tuple(shape - 1))
        a, b = np.nonzero(excess >= 0)
        best = np.lexsort([-excess[a, b], a + b])[:1]
        assert found == ((a[best[0]], b[best[0]]) if len(best) else None)


def trimmed(totals):
    """Lee's bounds, by sorting the better observed arm's outcomes and cutting off either end."""
    observed = totals[:, :2].sum(axis=1)
    shares = observed / totals.sum(axis=1)
    kept = observed * shares.min() / shares
    most, fewest = np.minimum(totals[:, 1], kept) / kept, np.maximum(kept - totals[:, 0], 0) / kept
    return fewest[1] - most[0], most[1] - fewest[0]


def test_lees_bounds_of_the_acupuncture_counts():
    bounds = lee_bounds(np.array([[95.0, 45, 56], [74, 87, 44]]), 0.95)
    assert bounds[:2] == pytest.approx([0.1732, 0.2727], abs=6e-5)


def test_lees_bounds_are_the_trimmed_risks():
    rng = np.random.default_rng(0)
    for totals in rng.integers(0, 30, (300, 2, 3)) + np.array([1.0, 0, 0]):
        assert lee_bounds(totals, 0.95)[:2] == pytest.approx(trimmed(totals), abs=1e-12)


@pytest.mark.parametrize(
    "totals", [[[950, 450, 560], [740, 870, 240]], [[900, 100, 50], [400, 150, 500]]]
)
def test_lees_limits_have_the_bootstraps_standard_errors(totals):
    rng, totals = np.random.default_rng(0), np.array(totals, dtype=float)
    people = totals.sum(axis=1)
    samples = rng.multinomial(people.astype(int), totals / people[:, None], (3000, 2))
    bounds = lee_bounds(totals, 0.95)
    errors = np.abs(np.subtract(bounds[2:4], bounds[:2])) / 1.96
    # A standard deviation of 3,000 draws has an error of 1.3%.
    assert errors == pytest.approx(np.std([*map(trimmed, samples)], axis=0), rel=0.05)


@pytest.mark.parametrize(
    "shares", [[[0.7, 0.02, 0.28], [0.85, 0.05, 0.1]], [[0.1, 0.8, 0.1], [0.01, 0.69, 0.3]]]
)
def test_lees_score_limits_hold_each_bound_in_sparse_tables(shares):
    samples = np.random.default_rng(0).multinomial(40, shares, (400, 2)).astype(float)
    found = np.array([lee_bounds(totals, 0.95) for totals in samples])
    low, high = trimmed(np.array(shares))
    assert found[:, 4].mean() > 0.95
    assert min(np.mean(found[:, 2] <= low), np.mean(found[:, 3] >= high)) >= 0.95
    assert np.median(found[:, 3] - found[:, 2]) < high - low + 0.45
