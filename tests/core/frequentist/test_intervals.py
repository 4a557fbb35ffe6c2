"""The frequentist intervals, against published values and their defining equations."""

import numpy as np
import pytest
from scipy import stats

from partid.core.frequentist.intervals import imbens_manski, newcombe, wilson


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


@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize("events", [0, 7, 29])
def test_one_risk_has_scipys_wilson_interval(events, level):
    expected = stats.binomtest(events, 29).proportion_ci(level, "wilson")
    counts = np.array([float(events)]), np.array([29.0])
    assert wilson(*counts, level)[0] == pytest.approx(expected, abs=1e-14)
    assert newcombe(*counts, level) == pytest.approx(expected, abs=1e-14)


def test_imbens_manski_for_one_risk_solves_its_equation():
    low, high = imbens_manski(np.array([30.0]), np.array([34.0]), np.array([100.0]), 0.95)
    errors = np.sqrt([0.3 * 0.7 / 100, 0.34 * 0.66 / 100])
    critical = (0.3 - low) / errors[0]
    assert high == pytest.approx(0.34 + critical * errors[1])
    assert stats.norm.cdf(critical + 0.04 / errors[1]) - stats.norm.cdf(-critical) == pytest.approx(
        0.95
    )


@pytest.mark.parametrize(("fewest", "most"), [(0, 3), (5, 5), (17, 20), (0, 20)])
def test_imbens_manski_for_one_risk_stays_a_risk(fewest, most):
    low, high = imbens_manski(*np.array([[fewest], [most], [20.0]]), 0.999)
    assert 0 <= low <= fewest / 20 <= most / 20 <= high <= 1
