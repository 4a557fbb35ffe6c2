"""The frequentist intervals, against published values and their defining equations."""

import numpy as np
import pytest
from scipy import stats

from partid.core.frequentist.intervals import imbens_manski, newcombe


# Newcombe 1998, Table II, method 10: treated events and people, control events and people.
@pytest.mark.parametrize(
    ("counts", "published"),
    [
        ((56, 70, 48, 80), (0.0524, 0.3339)),
        ((9, 10, 3, 10), (0.1705, 0.8090)),
        ((5, 56, 0, 29), (-0.0381, 0.1926)),
        ((0, 10, 0, 20), (-0.1611, 0.2775)),
        ((10, 10, 0, 20), (0.6791, 1.0)),
    ],
)
def test_newcombe_matches_his_table(counts, published):
    events, people = np.array([counts[2:], counts[:2]], dtype=float).T
    assert newcombe(events, people, 0.95) == pytest.approx(published, abs=6e-5)


@pytest.mark.parametrize("level", [0.5, 0.8, 0.99])
def test_newcombe_combines_scipys_wilson_intervals(level):
    control, treated = (
        stats.binomtest(k, n).proportion_ci(level, "wilson") for k, n in ((10, 50), (24, 40))
    )
    low = 0.4 - np.hypot(0.6 - treated.low, control.high - 0.2)
    high = 0.4 + np.hypot(treated.high - 0.6, 0.2 - control.low)
    found = newcombe(np.array([10.0, 24]), np.array([50.0, 40]), level)
    assert found == pytest.approx((low, high))


@pytest.mark.parametrize("missing", [0, 1, 3, 40])
@pytest.mark.parametrize("level", [0.8, 0.95])
def test_imbens_manski_solves_its_equation(missing, level):
    fewest, people = np.array([30.0, 45]), np.array([100.0, 120])
    low, high = imbens_manski(fewest, fewest + missing, people, level)
    ends = [((30 + missing) / 100, 45 / 120), (30 / 100, (45 + missing) / 120)]
    bounds = [treated - control for control, treated in ends]
    errors = [np.sqrt(c * (1 - c) / 100 + t * (1 - t) / 120) for c, t in ends]
    critical = (bounds[0] - low) / errors[0]
    assert (high - bounds[1]) / errors[1] == pytest.approx(critical)
    width = (bounds[1] - bounds[0]) / max(errors)
    assert stats.norm.cdf(critical + width) - stats.norm.cdf(-critical) == pytest.approx(level)


def test_imbens_manski_has_width_where_a_standard_error_is_zero():
    none, people = np.zeros(2), np.array([20.0, 10])
    assert imbens_manski(none, none, people, 0.95) == pytest.approx((-0.1611, 0.2775), abs=6e-5)


@pytest.mark.parametrize("risk", [0.03, 0.3])
def test_imbens_manski_covers_an_effect_at_the_lower_bound(risk):
    shares = [1 - risk - 0.05, risk, 0.05]
    tables = np.random.default_rng(0).multinomial(100, shares, (2000, 2)).astype(float)
    ends = [imbens_manski(t[:, 1], t[:, 1] + t[:, 2], t.sum(axis=1), 0.95) for t in tables]
    # 0.935 is three simulation errors under the level.
    assert np.mean([low <= -0.05 <= high for low, high in ends]) > 0.935
