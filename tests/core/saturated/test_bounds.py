"""Sharp bounds."""

import itertools

import numpy as np
import pytest

from partid.core.assumptions import (
    BetaBias,
    ExactInstrument,
    NegativeBias,
    NormalInstrument,
    OddsRatioBias,
    PositiveBias,
    ThresholdInstrument,
)
from partid.core.assumptions.base import NO_BIAS, NO_INSTRUMENT
from partid.core.cells import Cells
from partid.core.saturated.bounds import observed_bounds, stratum_bounds

GRID = (np.arange(1500) + 0.5) / 1500
ODDS = GRID / (1 - GRID)
# Each assumption, with what it allows: a range for the odds at level 1 over those at level 0,
# or for the odds among the missing over those among the observed.
INSTRUMENTS = {
    NO_INSTRUMENT: (0, np.inf),
    NormalInstrument(): (0, np.inf),
    ExactInstrument(): (1 - 1e-9, 1 + 1e-9),
    ThresholdInstrument(1.5): (1 / 1.5, 1.5),
    ThresholdInstrument((1.2, 3)): (1.2, 3),
}
BIASES = {
    NO_BIAS: (0, np.inf),
    BetaBias(): (0, np.inf),
    PositiveBias(): (1, np.inf),
    NegativeBias(): (0, 1),
    OddsRatioBias(0.5, 3): (0.5, 3),
}


def search(counts, between_levels, missing_over_observed):
    """Try every pair of risks on a grid."""
    allowed = []
    for non_events, events, missing in counts:
        unobserved_events = GRID * (non_events + events + missing) - events
        ratio = unobserved_events / (missing - unobserved_events) * non_events / events
        allowed.append((missing_over_observed[0] < ratio) & (ratio < missing_over_observed[1]))
    ratio = ODDS[allowed[1]] / ODDS[allowed[0], None]
    first, second = np.nonzero((between_levels[0] < ratio) & (ratio < between_levels[1]))
    if not len(first):
        return np.full((2, 2), np.nan)
    risks = np.stack([GRID[allowed[0]][first], GRID[allowed[1]][second]])
    return np.stack([risks.min(axis=1), risks.max(axis=1)])


@pytest.mark.parametrize("seed", range(6))
def test_bounds_equal_a_search(seed):
    counts = np.random.default_rng(seed).integers(5, 60, size=(2, 3))
    for instrument, bias in itertools.product(INSTRUMENTS, BIASES):
        found = search(counts, INSTRUMENTS[instrument], BIASES[bias])
        assert stratum_bounds(counts, instrument, bias) == pytest.approx(
            found, abs=2e-3, nan_ok=True
        )


@pytest.mark.parametrize("seed", range(20))
def test_an_added_assumption_never_widens_the_bounds(seed):
    cells = Cells.of(np.random.default_rng(seed).integers(0, 3 + seed, size=(2, 2, 2, 3)))
    for instrument, bias in itertools.product(INSTRUMENTS, BIASES):
        both = observed_bounds(cells, instrument, (bias, bias))
        for fewer in ((NO_INSTRUMENT, (bias, bias)), (instrument, (NO_BIAS, bias))):
            wider = observed_bounds(cells, *fewer)
            inside = (both - wider) * [1, -1] >= -1e-12
            assert np.isnan(both).all() or inside.all()


@pytest.mark.parametrize(
    ("cell", "bias", "expected"),
    [
        ([0, 0, 0], PositiveBias(), [0, 1]),
        ([0, 0, 5], OddsRatioBias(2, 3), [0, 1]),
        ([6, 0, 2], PositiveBias(), [0, 0.25]),
        ([6, 0, 2], NegativeBias(), [0, 0]),
        ([6, 0, 2], OddsRatioBias(2, 3), [0, 0]),
        ([0, 6, 2], OddsRatioBias(0, 0.5), [0.75, 1]),
        ([6, 2, 0], NO_BIAS, [0.25, 0.25]),
    ],
)
def test_degenerate_cells(cell, bias, expected):
    assert stratum_bounds(np.array([cell]), NO_INSTRUMENT, bias).ravel() == pytest.approx(expected)


def test_intervals_that_just_touch_are_not_empty():
    for events, people in itertools.combinations(range(2, 30), 2):
        counts = np.array(
            [[3 * (people - events), 3 * events, 0], [people - events, 1, events - 1]]
        )
        bounds = stratum_bounds(counts, ExactInstrument(), NO_BIAS)
        assert bounds == pytest.approx(np.full((2, 2), events / people))
    on_the_threshold = np.array([[10, 10, 0], [10, 15, 0]])
    assert np.isfinite(stratum_bounds(on_the_threshold, ThresholdInstrument(1.5), NO_BIAS)).all()


def test_a_stratum_that_one_arm_lacks_is_unbounded_there():
    cells = Cells.of([[[[5, 5, 0]], [[0, 0, 0]]], [[[8, 2, 0]], [[10, 10, 0]]]])
    bounds = observed_bounds(cells, NO_INSTRUMENT, (NO_BIAS, NO_BIAS))
    assert bounds == pytest.approx(np.array([[0.25, 0.75], [0.35, 0.35]]))
