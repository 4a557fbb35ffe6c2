"""Models and assumptions as objects, and what they do at the edges."""

from dataclasses import replace

import numpy as np
import pytest

from partid.core.assumptions import (
    BIASES,
    INSTRUMENTS,
    BetaBias,
    ExactInstrument,
    NegativeBias,
    NormalInstrument,
    OddsRatioBias,
    PositiveBias,
    ThresholdInstrument,
)
from partid.core.cells import Cells
from partid.core.posterior import Sampling, Words
from partid.core.saturated.exact import stratum
from partid.core.saturated.mar import Mar
from partid.core.saturated.model import Model
from partid.errors import PartidError
from tests.core.saturated_cases import MODELS, assert_same_distribution, table

SAMPLING = Sampling(2000, 1)
REJECTION = Sampling(2000, 1, "rejection")


@pytest.mark.parametrize(
    ("model", "spec"),
    [
        (Model(), "sat"),
        (Model(prior=[0.5, 1, 1, 1]), "sat+prior(0.5,1,1,1)"),
        (Mar((2, 2, 1, 1)), "mar+prior(2,2,1,1)"),
        (Model(NormalInstrument(), BetaBias(), name="mine"), "normal(0.4)+beta(4,2)"),
        (Model(control_bias=PositiveBias(), treated_bias=PositiveBias()), "positive"),
        (
            Model(ExactInstrument(), treated_bias=OddsRatioBias(0, np.inf)),
            "exact+treated:odds-ratio(0,inf)",
        ),
    ],
)
def test_spec(model, spec):
    assert model.spec == replace(model).spec == spec


@pytest.mark.parametrize(
    "assumption",
    [
        ExactInstrument(),
        ThresholdInstrument(1e22),
        ThresholdInstrument([2 / 3, 2]),
        NormalInstrument(0.1 + 0.2),
        PositiveBias(),
        NegativeBias(),
        OddsRatioBias(1e-7, np.inf),
        BetaBias(2, 4),
    ],
)
def test_an_assumption_reads_back_from_its_spec(assumption):
    keyword, _, numbers = assumption.spec.rstrip(")").partition("(")
    kind = {kind.keyword: kind for kind in INSTRUMENTS + BIASES}[keyword]
    assert kind.from_numbers(*map(float, numbers.split(",") if numbers else [])) == assumption
    assert "+" not in assumption.spec
    assert "relapse" in assumption.describe(Words(event="relapse"))


def test_a_description_gives_each_arm_its_own_direction():
    words = Words("relapse", "site", "placebo", "drug")
    text = Model(control_bias=NegativeBias(), treated_bias=BetaBias()).describe(words)
    assert "In placebo, relapse is less common" in text
    assert "In drug, relapse is probably more common" in text
    assert "81%" in text


@pytest.mark.parametrize(
    ("make", "argument"),
    [
        (lambda: NormalInstrument(0), "sigma"),
        (lambda: NormalInstrument(np.nan), "sigma"),
        (lambda: ThresholdInstrument(1), "threshold"),
        (lambda: ThresholdInstrument((2, 0.5)), "threshold"),
        (lambda: ThresholdInstrument((1, 2, 3)), "threshold"),
        (lambda: OddsRatioBias(2, 2), "odds_ratio"),
        (lambda: OddsRatioBias(-1, 2), "odds_ratio"),
        (lambda: BetaBias(0.5, 2), "beta"),
        (lambda: BetaBias.from_numbers(3), "models"),
        (lambda: Model(prior=(1, 1, 1)), "prior"),
        (lambda: Mar((1, 1, 1, 0)), "prior"),
        (lambda: Model(PositiveBias()), "instrument"),
        (lambda: Model(bias="positive"), "bias"),
        (lambda: Model(bias=PositiveBias(), control_bias=PositiveBias()), "bias"),
        (lambda: Model(name=""), "name"),
        (lambda: Model(NormalInstrument()).check(Cells.of(np.ones((2, 1, 3)))), "instrument"),
        (
            lambda: Model(ThresholdInstrument((0.5, 2))).check(Cells.of(np.ones((2, 3, 3)))),
            "threshold",
        ),
        (lambda: Model(ExactInstrument(), prior=[0.25] * 4).evidence(table("small")), "prior"),
        (
            lambda: Model(ExactInstrument(), prior=[0.5] * 4).posterior(table("small"), REJECTION),
            "method",
        ),
    ],
)
def test_bad_settings_name_their_argument(make, argument):
    with pytest.raises(PartidError) as error:
        make()
    assert error.value.argument == argument


def test_numbers_depend_on_neither_the_name_nor_what_ran_before():
    model, cells = MODELS["sat-or-normal-beta"], table("covariate")
    MODELS["sat-or-1"].posterior(cells, SAMPLING)
    model.evidence(cells)
    first = model.posterior(cells, SAMPLING)
    stratum.risk_curve.cache_clear()
    stratum._coupling.cache_clear()
    shares = []
    second = replace(model, name="x").posterior(cells, replace(SAMPLING, progress=shares.append))
    assert np.array_equal(first.bound_draws, second.bound_draws)
    assert first.evidence == second.evidence
    assert shares == [0.5, 1]


def test_no_data_gives_the_prior():
    evidence = MODELS["sat-or-1"].evidence(Cells.of(np.zeros((2, 2, 3))))
    assert evidence.log_bayes_factor == 0
    assert evidence.acceptance_rate == pytest.approx(0.16, rel=1e-3)


def test_rates_are_absent_where_the_papers_sampler_is():
    evidence = Model(ExactInstrument(), prior=[0.5] * 4).evidence(table("small"))
    assert (evidence.acceptance_rate, evidence.prior_acceptance_rate) == (None, None)
    assert np.isfinite(evidence.log_bayes_factor)


def test_a_bias_alone_is_never_contradicted():
    evidence = MODELS["sat-neg"].evidence(Cells.of([[[1000, 5, 300]]] * 2))
    assert evidence.log_bayes_factor > np.log(1000)
    assert not evidence.contradicted


def test_rejection_reports_an_upper_limit_where_it_accepts_nothing():
    cells = Cells.of([[[900, 100, 50], [100, 900, 50]]] * 2)
    posterior = MODELS["sat-or-1"].posterior(cells, REJECTION)
    assert posterior.risks is None
    assert posterior.evidence.rate_is_upper_limit
    assert 0 < posterior.evidence.acceptance_rate < 1e-9
    assert 'method="exact"' in posterior.warnings[0].message


def test_rejection_stops_at_its_cap_on_many_thin_levels():
    posterior = MODELS["sat-pos"].posterior(Cells.of(np.ones((2, 12, 3))), REJECTION)
    assert posterior.risks is None
    assert "1,000 proposals" in posterior.warnings[0].message


def test_kappa_pulls_the_strata_towards_equal_weights():
    cells = Cells.of([[[[900, 0, 0]], [[0, 100, 0]]]] * 2)
    means = [Mar().posterior(cells, replace(SAMPLING, kappa=k)).risks.mean() for k in (1, 1e9)]
    assert means == pytest.approx([0.1, 0.5], abs=0.006)


def test_the_limit_has_no_draws_where_the_identified_set_is_empty():
    posterior = MODELS["sat-or-1"].limiting_posterior(table("instrument-false"), SAMPLING)
    assert posterior.risks is None
    assert np.isnan(posterior.bounds).all()


@pytest.mark.parametrize("name", MODELS)
def test_the_limit_with_nothing_missing_is_a_point(name):
    cells = Cells.of([[[30, 10, 0], [60, 20, 0]], [[10, 10, 0], [5, 5, 0]]])
    risks = MODELS[name].limiting_posterior(cells, SAMPLING).risks
    assert np.abs(risks - [0.25, 0.5]).max() < 1e-12


def test_the_limit_keeps_the_prior_where_nobody_is_observed():
    cells = Cells.of([[[0, 0, 0]], [[0, 0, 9]]])
    risks = Model(bias=PositiveBias()).limiting_posterior(cells, SAMPLING).risks
    rng = np.random.default_rng(0)
    shares = rng.dirichlet([1] * 4, 8000)
    positive = shares[:, 3] * shares[:, 0] > shares[:, 2] * shares[:, 1]
    assert_same_distribution(risks[:, 0], shares[positive, 1] + shares[positive, 3])
    assert_same_distribution(risks[:, 1], rng.beta(2, 1, 8000))
