import random

import numpy as np
import pandas as pd
import pytest

import partid
from partid.results.tables import SUMMARY_COLUMNS
from tests.trials import REFERENCE, counts_frame, fit_counts, people_frame, real_trial

SMALL = REFERENCE["small"]["counts"]


def by_model(fit, effect="risk_difference"):
    return fit.summary(effect).set_index("model")


@pytest.fixture(scope="module")
def fit():
    return fit_counts("acupuncture", bias="negative", draws=100_000)


def test_summary_matches_the_reference(fit):
    tolerances = {
        "estimate": 0.003,
        "conf_low": 0.005,
        "conf_high": 0.005,
        "prob_positive": 0.01,
        "log_bayes_factor": 0.06,
        "bound_low": 1e-5,
        "bound_high": 1e-5,
    }
    summary = by_model(fit)
    for name in ("mar", "sat", "sat-or-1", "sat-or-thresh", "sat-or-normal", "sat-or-1-neg"):
        for column, expected in REFERENCE["acupuncture"]["models"][name].items():
            tolerance = tolerances.get(column, 0.1 * expected)
            assert summary.loc[name, column] == pytest.approx(expected, abs=tolerance), column


def test_summary_has_the_public_columns_and_gaps(fit):
    summary = fit.summary()
    assert tuple(summary.columns) == SUMMARY_COLUMNS
    assert set(summary["status"]) == {"ok"}
    assert by_model(fit).loc[["mar", "heckman"], "bound_low":"log_bayes_factor"].isna().all().all()
    assert by_model(fit).loc["sat", "bayes_factor"] == 1


@pytest.mark.parametrize(
    ("effect", "column"),
    [("risk_difference", "psi"), ("risk_ratio", "risk_ratio"), ("odds_ratio", "odds_ratio")],
)
def test_summary_describes_the_draws_within_their_bounds(fit, effect, column):
    row, draws = by_model(fit, effect).loc["sat-neg"], fit.draws("SAT-NEG")[column]
    assert row["estimate"] == pytest.approx(draws.mean())
    assert [row["conf_low"], row["conf_high"]] == pytest.approx(draws.quantile([0.025, 0.975]))
    assert row["mcse"] == pytest.approx(draws.std() / 100_000**0.5)
    assert row["bound_conf_low"] < min(row["conf_low"], row["bound_low"])
    assert row["bound_conf_high"] > max(row["conf_high"], row["bound_high"])


def test_ratio_bounds_are_those_of_the_extreme_imputations():
    fit = fit_counts([[[60, 20, 20]], [[40, 50, 10]]], "y ~ x")
    ratio, odds = (by_model(fit, effect).loc["sat"] for effect in ("risk_ratio", "odds_ratio"))
    assert [ratio["bound_low"], ratio["bound_high"]] == pytest.approx([50 / 40, 60 / 20])
    assert [odds["bound_low"], odds["bound_high"]] == pytest.approx([60 / 40, 1.5 * 80 / 20])


@pytest.mark.parametrize("seed", range(5))
def test_rows_counts_and_files_give_the_same_fit(seed, tmp_path):
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, 40, (2, rng.integers(2, 5), 3)).tolist()
    rows = people_frame(counts).sample(frac=1, random_state=seed)
    rows.to_csv(tmp_path / "rows.csv", index=False)
    options = {"seed": seed, "draws": 500, "bias": "positive"}
    expected = fit_counts(counts, **options)
    for other in (
        partid.fit_partid(rows, outcome="y", treatment="x", instrument="z", **options),
        partid.fit_partid(tmp_path / "rows.csv", "y ~ x | z", **options),
        partid.fit_partid(expected.counts, **options),
    ):
        pd.testing.assert_frame_equal(other.summary(), expected.summary(), check_exact=True)


def test_a_model_does_not_depend_on_the_others():
    together = fit_counts("small", models="paper", draws=500)
    for name in together.summary()["model"]:
        alone = fit_counts("small", models=name, draws=500)
        pd.testing.assert_frame_equal(alone.draws(name), together.draws(name), check_exact=True)


def test_a_drawn_seed_is_recorded_and_global_state_is_left_alone():
    before = random.getstate(), np.random.get_state()[1].tobytes()  # noqa: NPY002
    first, second = (fit_counts("small", seed=None, draws=200) for _ in range(2))
    assert (random.getstate(), np.random.get_state()[1].tobytes()) == before  # noqa: NPY002
    assert first.seed != second.seed
    assert fit_counts("small", seed=first.seed, draws=200).summary().equals(first.summary())


def test_ten_million_people_contradict_a_false_instrument():
    fit = fit_counts(np.array(REFERENCE["instrument-false"]["counts"]) * 10_000, draws=1000)
    row = by_model(fit).loc["sat-or-1"]
    assert row["status"] == "contradicted"
    assert 1000 < row["log_bayes_factor"] < np.inf
    assert row["conf_low"] < row["estimate"] < row["conf_high"]
    assert 0 < row["acceptance_rate"] <= 1e-300
    assert row["rate_is_upper_limit"]
    assert fit.to_dict()["summary"][2]["bayes_factor"] is None


def test_a_bias_assumption_alone_is_never_contradicted():
    row = by_model(fit_counts([[[119, 14, 13]], [[125, 6, 17]]], "y ~ x", bias="negative"))
    assert row.loc["sat-neg", "bayes_factor"] == pytest.approx(43, abs=1)
    assert row.loc["sat-neg", "status"] == "ok"


def test_the_toenail_file_gives_the_same():
    fit = partid.fit_partid(
        real_trial("toenail.csv"),
        "outcome ~ treatment",
        event="moderate or severe",
        treated="terbinafine",
        models="sat-neg",
    )
    assert fit.summary().loc[0, "bayes_factor"] == pytest.approx(43, abs=1)
    assert fit.summary().loc[0, "status"] == "ok"


def test_a_sampler_that_gives_up_leaves_a_row_and_no_draws():
    fit = fit_counts("instrument-false", models="sat-or-1", method="rejection", draws=200)
    row = fit.summary().iloc[0]
    assert row["status"] == "not_computed"
    assert np.isnan(row["estimate"])
    assert row["log_bayes_factor"] == pytest.approx(19.355, abs=0.06)
    with pytest.raises(partid.PartidError, match='method="exact"'):
        fit.draws("sat-or-1")


@pytest.mark.parametrize(
    "counts",
    [
        pytest.param([[[9, 4, 3], [0, 0, 0]], [[5, 8, 2], [4, 4, 4]]], id="empty cell"),
        pytest.param([[[9, 4, 0], [7, 5, 0]], [[5, 8, 0], [4, 4, 0]]], id="nothing missing"),
        pytest.param([[[9, 0, 3], [7, 0, 1]], [[5, 0, 2], [4, 0, 4]]], id="no events"),
        pytest.param([[[9, 4, 3], [0, 0, 8]], [[5, 8, 2], [0, 0, 4]]], id="a level unobserved"),
    ],
)
def test_awkward_tables_have_a_posterior(counts):
    fit = fit_counts(counts, bias="positive", draws=500)
    for effect in ("risk_difference", "risk_ratio", "odds_ratio"):
        summary = fit.summary(effect)
        assert (summary["conf_low"] < summary["conf_high"]).all()
    assert "sat-or-normal-beta" in repr(fit)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sigma": 0}, "`sigma` must be a number above 0"),
        ({"sigmaa": 1}, "Did you mean 'sigma'"),
        ({"threshold": 0.5}, "threshold"),
        ({"beta": (0.5, 2)}, "beta"),
        ({"beta": {4, 2}}, "beta"),
        ({"prior": (1, 1, 2)}, "four numbers"),
        ({"prior": (1, 1, 0, 1)}, "prior"),
        ({"kappa": -1}, "`kappa`"),
        ({"level": 95}, "such as 0.95"),
        ({"level": 0.05}, "such as 0.95"),
        ({"draws": 10**9}, "whole number from 10 to 5,000,000"),
        ({"seed": -1}, "`seed`"),
        ({"seed": 1.5}, "`seed`"),
        ({"bias": "up"}, '"positive", "negative"'),
        ({"method": "gibbs"}, '"exact", "rejection"'),
        ({"models": []}, "is empty"),
        ({"models": [3]}, "not a model"),
        ({"crosscheck": "no"}, "true or false"),
        ({"formula": "y ~ x", "models": "sat-or-1"}, "Model sat-or-1: .*instrument"),
        ({"formula": "y ~ x", "models": "heckman"}, "not identified"),
    ],
)
def test_bad_options_name_the_cause(options, message):
    with pytest.raises(partid.PartidError, match=message):
        fit_counts("small", **options)


def test_unknown_effects_and_models_are_refused(fit):
    with pytest.raises(partid.PartidError, match='"risk_ratio"'):
        fit.summary("hazard")
    with pytest.raises(partid.PartidError, match="Choose from mar, sat"):
        fit.draws("sat-pos")


def test_warnings_are_raised_where_the_user_called():
    with pytest.warns(partid.PartidWarning, match="barely predicts") as caught:
        partid.fit_partid(counts_frame(SMALL), "y ~ x | z", count="n", models="sat-or-1")
    assert caught[0].filename == __file__


def test_a_fit_prints_its_coding_and_numbers(fit):
    estimate = f"{by_model(fit).loc['sat-or-1', 'estimate']:.3f}"
    for text in (repr(fit), fit._repr_html_()):
        assert "x = 1" in text
        assert estimate in text


def test_every_public_name_exists():
    assert all(getattr(partid, name) for name in partid.__all__)
