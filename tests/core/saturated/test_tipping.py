"""The surface of Ψ over the odds ratios, and the search for its nearest crossing."""

import numpy as np
import pytest
from scipy.special import expit, logit

from partid.core.cells import Cells
from partid.core.dirichlet import FLAT
from partid.core.effects import effect_of
from partid.core.posterior import Sampling
from partid.core.saturated.mar import Mar
from partid.core.saturated.tipping import Surface
from tests.analyses.records import CLEAR, LEVELS, MORE, STRATA


def surface_of(counts, draws=2000):
    return Surface.of(Cells.of(counts), FLAT, Sampling(draws, 1))


@pytest.mark.parametrize("counts", [MORE, LEVELS, STRATA])
@pytest.mark.parametrize("prior", [FLAT, (0.01, 0.02, 3, 0.5)])
def test_odds_ratios_of_one_are_mars_own_draws(counts, prior):
    cells, sampling = Cells.of(counts), Sampling(40_000, 5, kappa=2)
    mar = effect_of(Mar(prior).posterior(cells, sampling).risks)
    assert np.abs(Surface.of(cells, prior, sampling).psi((0.0, 0.0)) - mar).max() < 1e-12


@pytest.mark.parametrize("shifts", [(1.0, -0.5), (np.inf, -np.inf), (-np.inf, np.inf)])
def test_surface_matches_a_direct_simulation(shifts):
    rng, size, counts = np.random.default_rng(3), 100_000, np.array(STRATA)
    people = counts.sum(axis=(0, 3))
    theta = rng.dirichlet(people.sum(axis=1) + 1, size)
    psi = np.zeros(size)
    for stratum in range(2):
        weights = rng.dirichlet(people[stratum] + 1, size)
        for arm, level in np.ndindex(2, 2):
            no, yes, missing = rng.dirichlet(counts[arm, stratum, level] + [1, 1, 2], size).T
            risk = yes + missing * expit(logit(yes / (no + yes)) + shifts[arm])
            psi += (2 * arm - 1) * theta[:, stratum] * weights[:, level] * risk
    shares = [0.025, 0.5, 0.975]
    found = np.quantile(surface_of(STRATA, size).psi(shifts), shares)
    assert found == pytest.approx(np.quantile(psi, shares), abs=0.003)


def test_far_odds_ratios_approach_the_same_draws_with_all_or_none_as_events():
    for arm in surface_of(LEVELS).arms:
        none, every = arm.observed_part, arm.observed_part + arm.missing.sum(axis=0)
        assert arm.risks(-np.inf) == pytest.approx(none)
        assert arm.risks(np.inf) == pytest.approx(every)
        gaps = [np.abs(arm.risks(np.log(ratio)) - every).max() for ratio in (10, 1e3, 1e8)]
        assert gaps == sorted(gaps, reverse=True)
        assert gaps[-1] < 1e-6


@pytest.mark.parametrize(
    ("counts", "quantile", "margin"),
    [(MORE, 0.025, 0), (LEVELS, 0.025, 0), (LEVELS, 0.975, 0.45), (STRATA, 0.975, 0.1)],
)
def test_crossing_is_on_the_line_and_nothing_nearer_crosses(counts, quantile, margin):
    surface = surface_of(counts)

    def gap(shifts):
        return np.quantile(surface.psi(shifts), quantile) - margin

    found = surface.crossing(quantile, margin)
    assert gap(found) == pytest.approx(0, abs=1e-6)
    radius = 0.995 * np.hypot(*found)
    circle = [radius * np.array([np.cos(a), np.sin(a)]) for a in np.radians(np.arange(360))]
    assert {np.sign(gap(point)) for point in circle} == {np.sign(gap((0, 0)))}


def test_only_a_free_arm_moves():
    surface = surface_of(MORE)
    control, treated = (surface.crossing(0.025, 0, free) for free in [(True, False), (False, True)])
    assert control[0] > 0 == control[1]
    assert treated[1] < 0 == treated[0]
    assert surface.crossing(0.025, 0, (False, False)) is None


def test_there_is_a_crossing_just_where_the_far_corner_passes_the_margin():
    surface = surface_of(CLEAR)
    corner = np.quantile(surface.psi((np.inf, -np.inf)), 0.025)
    assert surface.crossing(0.025, corner - 1e-5) is None
    assert np.hypot(*surface.crossing(0.025, corner + 1e-5)) > 10
