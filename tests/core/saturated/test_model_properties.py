"""Symmetries of the saturated models, and the agreement of the two engines."""

from dataclasses import replace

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
from partid.core.cells import Cells
from partid.core.posterior import Sampling
from partid.core.saturated.model import Model
from tests.core.saturated_cases import assert_same_distribution, table

INSTRUMENTS = [
    None,
    ExactInstrument(),
    ThresholdInstrument(2),
    ThresholdInstrument((0.8, 3)),
    NormalInstrument(0.7),
]
BIASES = [None, PositiveBias(), NegativeBias(), OddsRatioBias(0.4, 5), BetaBias(5.5, 2)]
PRIORS = [(1, 1, 1, 1), (0.5, 0.7, 1, 1), (2, 0.6, 1.5, 3), (0.8, 1, 0.3, 0.5)]


def random_case(seed):
    """Seeds 0 to 24 go through every instrument with every bias."""
    rng = np.random.default_rng(seed)
    instrument = INSTRUMENTS[seed % 5]
    levels = 2 if instrument == INSTRUMENTS[3] else rng.integers(2, 4)
    model = Model(
        instrument,
        control_bias=BIASES[seed // 5],
        treated_bias=BIASES[rng.integers(5)],
        prior=PRIORS[rng.integers(4)],
    )
    return model, rng.integers(0, rng.choice([6, 60]), size=(2, rng.integers(1, 3), levels, 3))


def reciprocal(assumption):
    """The same assumption, said of the other outcome or with the levels reversed."""
    match assumption:
        case ThresholdInstrument(threshold=(low, high)):
            return ThresholdInstrument((1 / high, 1 / low))
        case OddsRatioBias(low, high):
            return OddsRatioBias(1 / high, 1 / low)
        case BetaBias(a, b):
            return BetaBias(b, a)
    return {PositiveBias(): NegativeBias(), NegativeBias(): PositiveBias()}.get(
        assumption, assumption
    )


def fit(model, counts, seed):
    posterior = model.posterior(Cells.of(counts), Sampling(4000, seed))
    draws = np.concatenate([posterior.bound_draws, posterior.risks[..., None]], axis=-1)
    return draws, posterior.bounds, posterior.evidence


@pytest.mark.parametrize("seed", range(25))
def test_labels_do_not_matter(seed):
    model, counts = random_case(seed)
    draws, bounds, evidence = fit(model, counts, 0)
    control, treated = model.biases

    def assert_same(other_draws, other_bounds, other):
        assert_same_distribution(draws, other_draws)
        assert other_bounds == pytest.approx(bounds, abs=1e-12, nan_ok=True)
        assert other.log_bayes_factor == pytest.approx(evidence.log_bayes_factor, abs=2e-3)
        assert other.log_instrument_factor == pytest.approx(
            evidence.log_instrument_factor, abs=2e-3
        )

    relabelled = replace(model, instrument=reciprocal(model.instrument))
    assert_same(*fit(relabelled, counts[:, :, ::-1], 1))

    arms = fit(replace(model, control_bias=treated, treated_bias=control), counts[::-1], 2)
    assert_same(arms[0][:, ::-1], arms[1][::-1], arms[2])

    other_event = replace(
        relabelled,
        control_bias=reciprocal(control),
        treated_bias=reciprocal(treated),
        prior=[model.prior[i] for i in (1, 0, 3, 2)],
    )
    events = fit(other_event, counts[..., [1, 0, 2]], 3)
    assert_same(1 - events[0][..., [1, 0, 2]], 1 - events[1][:, ::-1], events[2])


def assert_engines_agree(model, cells):
    exact = model.posterior(cells, Sampling(20_000, 1))
    rejection = model.posterior(cells, Sampling(20_000, 2, "rejection"))
    assert_same_distribution(exact.risks, rejection.risks)
    assert_same_distribution(exact.bound_draws, rejection.bound_draws)
    assert rejection.evidence.log_bayes_factor == exact.evidence.log_bayes_factor
    for rate in ("acceptance_rate", "prior_acceptance_rate"):
        assert getattr(rejection.evidence, rate) == pytest.approx(
            getattr(exact.evidence, rate), rel=0.06
        )


@pytest.mark.parametrize("case", range(1, 25))
def test_engines_agree_on_every_composition(case):
    instrument = INSTRUMENTS[case % 5]
    prior = PRIORS[case % (3 if instrument == ExactInstrument() else 4)]
    assert_engines_agree(Model(instrument, BIASES[case // 5], prior=prior), table("small"))


@pytest.mark.parametrize(
    ("model", "arm"),
    [
        (Model(ExactInstrument(), prior=(2, 1, 2, 1.5)), [[9, 4, 6], [5, 5, 9], [3, 1, 7]]),
        (Model(ThresholdInstrument(4)), [[90, 40, 60], [5, 5, 9], [0, 0, 0], [300, 200, 0]]),
        (Model(NormalInstrument(1), BetaBias()), [[12, 0, 5], [0, 0, 8], [20, 3, 0]]),
        (Model(NormalInstrument(30), NegativeBias()), [[1, 2, 4000], [900, 700, 3]]),
        (Model(ThresholdInstrument(1e9), PositiveBias()), [[4000, 0, 900], [0, 0, 0]]),
        (Model(bias=BetaBias(60, 40)), [[30, 12, 20]]),
        (Model(bias=OddsRatioBias(20, np.inf)), [[30, 2, 20]]),
        (Model(NormalInstrument(2), PositiveBias(), prior=[0.1] * 4), [[3, 0, 2], [8, 2, 1]]),
        (Model(bias=BetaBias(), prior=[0.03] * 4), [[0, 0, 6]]),
    ],
)
def test_engines_agree_on_awkward_cells(model, arm):
    assert_engines_agree(model, Cells.of([arm, arm]))


@pytest.mark.parametrize(
    "instrument",
    [NormalInstrument(1e-50), NormalInstrument(1e-5), ThresholdInstrument(1 + 1e-12)],
)
def test_tight_instruments_share_a_limit(instrument):
    """Equal log odds is equal risks, weighted by p(1 − p) for each level but one."""
    cells = table("small")
    tight = Model(instrument).posterior(cells, Sampling(10_000, 1))
    equal = Model(ExactInstrument()).posterior(cells, Sampling(40_000, 2)).risks
    rng = np.random.default_rng(0)
    kept = (rng.random(equal.shape) < 4 * equal * (1 - equal)).all(axis=1)
    assert_same_distribution(tight.risks, equal[kept])
    nearly = Model(NormalInstrument(1e-3)).evidence(cells).log_bayes_factor
    assert tight.evidence.log_bayes_factor == pytest.approx(nearly, abs=2e-3)


@pytest.mark.parametrize(
    "model",
    [
        Model(NormalInstrument(1e300)),
        Model(ThresholdInstrument(1e300)),
        Model(bias=OddsRatioBias(0, np.inf)),
        Model(bias=BetaBias(1, 1)),
    ],
)
def test_a_vacuous_assumption_is_sat(model):
    cells = table("example-1")
    posterior = model.posterior(cells, Sampling(10_000, 1))
    sat = Model().posterior(cells, Sampling(10_000, 1))
    assert_same_distribution(posterior.risks, sat.risks)
    assert_same_distribution(posterior.bound_draws, sat.bound_draws)
    assert posterior.evidence.acceptance_rate == pytest.approx(1, abs=1e-3)
    assert posterior.evidence.log_bayes_factor == pytest.approx(0, abs=1e-3)


def test_a_narrow_odds_ratio_range_fixes_the_risk():
    posterior = Model(bias=OddsRatioBias(2, 2 + 1e-9)).posterior(table("small"), Sampling(2000, 1))
    assert np.ptp(posterior.bound_draws, axis=-1).max() < 1e-9


def test_draws_are_continuous_and_independent():
    model = Model(NormalInstrument(), BetaBias())
    risks = model.posterior(table("small"), Sampling(20_000, 1)).risks[:, 0]
    assert len(np.unique(risks)) == len(risks)
    assert abs(np.corrcoef(risks[1:], risks[:-1])[0, 1]) < 4 / np.sqrt(len(risks))
