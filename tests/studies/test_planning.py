import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.special import logit, ndtr

from partid import ExactInstrument, Model, plan_trial
from partid.studies.planning_figure import planning_figure
from partid.studies.planning_text import planning_text
from partid.studies.scenario import Scenario
from tests.messages import lacking, refused
from tests.studies.cases import PLAN


def plan(**options):
    return plan_trial(**{**PLAN, **options})


def legend(results, column):
    """The line of the printed plan that explains a column."""
    return planning_text(results).partition(f"\n{column}: ")[2].partition("\n")[0]


@pytest.mark.parametrize("seed", range(10))
def test_the_population_meets_every_assumption(seed):
    rng = np.random.default_rng(seed)
    risks, missing, (share, _) = rng.uniform(0.01, 0.99, (3, 2))
    ratios, (strength, effect) = np.exp(rng.normal(0, 2, (2, 2)))
    population = Scenario.of(
        control_risk=risks[0],
        treated_risk=risks[1],
        missing=missing,
        missing_odds_ratio=ratios,
        instrument_strength=strength,
        instrument_share=share,
        instrument_effect=effect,
    ).population()
    joint, shares = population.joint, [1 - share, share]
    cell_risks, cell_missing = joint[..., 1].sum(axis=-1), joint[:, :, 1].sum(axis=-1)
    odds = joint[..., 1] / joint[..., 0]
    assert_allclose(cell_risks @ shares, risks)
    assert_allclose(cell_missing @ shares, missing)
    assert_allclose(odds[..., 1] / odds[..., 0], np.tile(ratios, (2, 1)).T)
    assert_allclose(np.exp(np.diff(logit(cell_missing))), strength)
    assert_allclose(np.exp(np.diff(logit(cell_risks))), effect)


@pytest.mark.parametrize(("risks", "level"), [((0.3, 0.4), 0.95), ((0.4, 0.3), 0.8)])
def test_missing_at_random_gives_the_textbook_width_and_power(risks, level):
    row = plan(
        control_risk=risks[0],
        treated_risk=risks[1],
        missing=(0.3, 0.1),
        treated_share=2 / 3,
        level=level,
        **{"models": "mar", "sizes": 600, "runs": 800, "draws": 2000},
    ).iloc[0]
    z = {0.95: 1.959964, 0.8: 1.281552}[level]
    se = np.sqrt(np.sum(np.multiply(risks, np.subtract(1, risks)) / [200 * 0.7, 400 * 0.9]))
    assert row["width"] == pytest.approx(2 * z * se, rel=0.02)
    assert abs(row["conclusive"] - ndtr(0.1 / se - z)) < 4 * row["conclusive_mcse"]
    assert abs(row["coverage"] - level) < 4 * row["coverage_mcse"]
    assert row["floor_low"] == row["floor_high"] == pytest.approx(risks[1] - risks[0])


def test_mar_can_be_confidently_wrong_where_sat_is_not():
    results = plan(treated_risk=0.33, missing=0.3, missing_odds_ratio=(0.2, 5), sizes=5000, runs=30)
    mar, sat = results.to_dict("records")
    assert (mar["wrong"], mar["conclusive"], mar["coverage"]) == (1, 0, 0)
    assert mar["floor_high"] < 0
    assert (sat["wrong"], sat["conclusive"]) == (0, 0)


@pytest.mark.parametrize(
    ("margin", "conclusive", "side"), [(-0.1, 1, "above -0.1"), (0.3, 1, "below 0.3")]
)
def test_conclusive_is_on_the_truths_side_of_the_margin(margin, conclusive, side):
    results = plan(models="mar", sizes=20_000, runs=10, margin=margin)
    assert results[["conclusive", "wrong"]].to_numpy().tolist() == [[conclusive, 0]]
    assert side in legend(results, "conclusive")
    assert side not in legend(results, "wrong")


def test_with_the_truth_on_the_margin_every_conclusion_is_wrong():
    results = plan(control_risk=0.2, treated_risk=0.3, margin=0.1, level=0.5, models="mar", runs=20)
    assert (results["conclusive"] == 0).all()
    assert_allclose(results["wrong"], 1 - results["coverage"])
    assert results["wrong"].min() > 0


def warned(results, words):
    return [warning for warning in results.attrs["warnings"] if words in warning]


@pytest.mark.parametrize(("margin", "above", "below"), [(0.1, 1, 0), (0.3, 0, 1)])
def test_above_and_below_name_their_side(margin, above, below):
    results = plan(models="mar", sizes=20_000, runs=1, margin=margin)
    assert results[["above", "below"]].to_numpy().tolist() == [[above, below]]
    assert str(margin) in legend(results, "above, below")
    assert "1 run " in planning_text(results)


@pytest.mark.parametrize(
    ("margin", "count"), [(0.09, 1), (-0.09, 1), (0.1, 1), (0.11, 0), (0.05, 0)]
)
def test_a_floor_that_clears_the_margin_where_the_bounds_do_not(margin, count):
    results = plan(control_risk=0.2, treated_risk=0.2, missing=0.1, margin=margin, sizes=99, runs=1)
    assert_allclose(results[["bound_low", "bound_high"]], [[np.nan, np.nan], [-0.1, 0.1]])
    assert len(warned(results, "sat (-0.100 to 0.100)")) == count


def test_a_prior_that_moves_the_estimate_is_warned_of():
    rare = {"control_risk": 0.02, "treated_risk": 0.02, "models": "mar", "runs": 1}
    (warning,) = warned(plan(**rare, treated_share=0.75, sizes=[50, 20_000]), "prior")
    assert not lacking(warning, "mar", " 50 ")
    # Beta(1, 1) moves the risks of 9.6 and 30.4 people observed by 0.96 / 11.6 and 0.96 / 32.4.
    assert "-0.053" in warning
    assert not warned(plan(**rare, sizes=50), "prior")


def test_too_few_draws_are_warned_of():
    assert warned(plan(draws=20, sizes=100, runs=1), "draws=800")
    assert not warned(plan(draws=800, sizes=100, runs=1), "draws")


def test_only_a_model_with_an_instrument_assumption_can_be_contradicted():
    models = ["mar", "sat", "sat-pos", "sat-or-1"]
    results = plan(instrument_strength=2, instrument_effect=10, models=models, sizes=3000, runs=2)
    assert_allclose(results["contradicted"], [np.nan, np.nan, np.nan, 1])
    figure = planning_figure(results)
    keys = [text.get_text() for text in figure.legends[0].get_texts()]
    assert keys[2:-1] == ["sat-pos", "sat-or-1 *"]
    assert keys[-1].startswith("* Contradicted")
    assert_allclose(figure.axes[0].lines[-1].get_ydata(), results["width"][3:])
    assert figure.axes[0].get_title("right").startswith("2 runs")


def test_the_width_of_sat_falls_to_its_floor():
    results = plan(models="sat", sizes=[100, 1000, 1_000_000], runs=20, draws=5000)
    # In the large-sample limit, Ψ is 0.2 times the difference of two uniforms, plus a constant.
    floor = 2 * 0.2 * (1 - 0.05**0.5)
    assert_allclose(results["floor_width"], floor, atol=0.002)
    assert results["width"].is_monotonic_decreasing
    assert results["width"].iloc[-1] == pytest.approx(floor, abs=0.003)


def test_an_invalid_instrument_is_contradicted_and_leaves_no_floor():
    results = plan(
        instrument_strength=2, instrument_effect=10, models="sat-or-1", sizes=3000, runs=3
    )
    assert results["contradicted"].tolist() == [1]
    assert results["floor_width"].isna().all()
    assert "refute" in planning_text(results)


def test_a_truth_on_the_edge_of_a_model_has_a_floor():
    row = plan(instrument_strength=3, models="sat-or-1-pos", sizes=100, runs=1).iloc[0]
    assert row["floor_low"] < 0.2 < row["floor_high"]


def test_heckman_has_a_floor_only_where_the_instrument_identifies_it():
    strong, useless = (
        plan(instrument_strength=strength, models="heckman", sizes=500, runs=1).iloc[0]
        for strength in (4, 1)
    )
    assert (strong["floor_width"], strong["floor_low"]) == pytest.approx((0, 0.2), abs=1e-4)
    assert np.isnan(useless["floor_width"])


def test_a_row_does_not_depend_on_the_other_models_and_sizes():
    few = plan(models="sat", sizes=300, runs=5)
    many = plan(sizes=[300.0, 100, 300], bias="negative", runs=5)
    assert list(many["model"].unique()) == ["mar", "sat", "sat-neg"]
    assert_frame_equal(many.iloc[[3]].reset_index(drop=True), few, check_exact=True)


def test_a_checkpoint_serves_another_margin_but_not_other_assumptions(tmp_path):
    given = {"sizes": 300, "runs": 5, "checkpoint": tmp_path / "runs"}
    plan(**given)
    again = plan(**given, margin=0.1)
    assert again.attrs["resumed_runs"] == 5
    assert_frame_equal(again, plan(sizes=300, runs=5, margin=0.1), check_exact=True)
    for change, named in (
        ({"missing": 0.3}, "[0.3, 0.3]"),
        ({"level": 0.9}, "level 0.95"),
        ({"models": ["sat", "mar"]}, '["sat", "mar"]'),
    ):
        with refused("checkpoint", named):
            plan(**given, **change)


def test_the_figure_draws_the_table():
    results = plan(sizes=[100, 400], runs=5)
    panels = {axes.get_label(): axes for axes in planning_figure(results).axes}
    for column in ("width", "conclusive", "wrong"):
        drawn = np.concatenate([line.get_ydata() for line in panels[column].lines])
        assert_allclose(drawn, results[column])
    assert_allclose([x.get_ydata()[0] for x in panels["floor"].lines], results["floor_width"][::2])


@pytest.mark.parametrize(
    ("options", "argument", "named"),
    [
        ({"control_risk": 30}, "control_risk", "30"),
        ({"treated_risk": None}, "treated_risk", "None"),
        ({"missing": 1}, "missing", "under 1"),
        ({"missing": [0.1, 0.2, 0.3]}, "missing", "[0.1, 0.2, 0.3]"),
        ({"missing_odds_ratio": (1, 0)}, "missing_odds_ratio", "1e-6"),
        ({"instrument_strength": float("nan")}, "instrument_strength", "nan"),
        ({"instrument_effect": 2}, "instrument_effect", "`instrument_strength`"),
        ({"models": "heckman"}, "instrument_strength", "heckman"),
        ({"models": Model(ExactInstrument())}, "instrument_strength", "exact"),
        ({"models": "exact+control:positive"}, "instrument_strength", "exact+control:positive"),
        ({"sizes": []}, "sizes", "1 to 50"),
        ({"sizes": [100, 2.5]}, "sizes", "2.5"),
        ({"sizes": 10, "treated_share": 0.01}, "sizes", "treated_share=0.01"),
        ({"margin": 5}, "margin", "-1 and 1"),
    ],
)
def test_impossible_assumptions(options, argument, named):
    with refused(argument, f"`{argument}`", named):
        plan(**options)


def test_a_figure_of_an_unknown_format_is_refused():
    with refused("path", "plan.gif", ".svg"):
        plan(figure="plan.gif")


def test_a_pooled_model_has_the_floor_of_its_twin():
    models = ["sat-or-1", "pooled-sat-or-1", "sat-or-1-pos", "pooled-sat-or-1-pos"]
    results = plan(instrument_strength=3, models=models, sizes=100, runs=1)
    bounds = results[["bound_low", "bound_high"]].to_numpy()
    assert np.isfinite(bounds).all()
    assert_allclose(bounds[1::2], bounds[::2], atol=1e-4)


def test_a_refuted_pooled_model_has_no_floor():
    invalid = {"instrument_strength": 2, "instrument_effect": 10}
    row = plan(**invalid, models="pooled-sat-or-1", sizes=3000, runs=2).iloc[0]
    assert row["contradicted"] == 1
    assert row[["floor_width", "bound_low"]].isna().all()


def test_a_trial_with_nobody_observed_in_an_arm_has_no_pooled_interval():
    results = plan(models=["mar", "pooled-mar"], missing=(0, 0.9999), sizes=10, runs=3)
    assert results["width"].isna().tolist() == [False, True]
    assert results["coverage"][1] == 0
    assert len(warned(results, "3 of 3")) == 1


def test_thin_cells_are_pointed_to_the_pooled_twins():
    rare = {"control_risk": 0.02, "treated_risk": 0.02, "treated_share": 0.75, "runs": 1}
    results = plan(**rare, instrument_strength=2, models="mar", sizes=50)
    assert warned(results, 'models="pooled"')
    assert not warned(plan(**rare, models="mar", sizes=50), "models=")
