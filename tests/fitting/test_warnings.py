import numpy as np
import pytest

from tests.trials import REFERENCE, fit_counts

THIN = [[[2, 1, 1]] * 12, [[1, 2, 1]] * 12]
SLIGHT = np.array([[[50, 30, 20], [50, 28, 22]]] * 2) * 1000


def codes(counts, **options):
    return {warning.code for warning in fit_counts(counts, **options)._record.warnings}


@pytest.mark.parametrize(
    ("code", "counts", "options"),
    [
        ("contradicted", "instrument-false", {"models": "sat-or-1"}),
        ("contradicted", "instrument-false", {"models": "pooled-sat-or-1"}),
        ("prior_shift", [[[30, 0, 1]], [[900, 0, 9]]], {"formula": "y ~ x", "models": "pooled"}),
        ("empty_bounds", "example-2", {"models": "sat-or-1-neg"}),
        ("weak_instrument", "example-2", {"models": "sat-or-1"}),
        ("weak_instrument", SLIGHT, {"models": "sat-or-1"}),
        ("widened", "example-2", {"models": "sat-or-1"}),
        ("thin_cells", THIN, {"models": "sat"}),
        ("thin_cells", "example-1", {"models": "sat", "prior": (50, 50, 50, 50)}),
        ("rare_outcome", [[[50, 0, 9], [50, 1, 2]], [[40, 9, 9], [40, 9, 2]]], {"models": "mar"}),
        ("borderline", "example-2", {"models": "sat-or-1-pos", "draws": 1000}),
        ("nothing_missing", [[[50, 9, 0], [50, 9, 0]]] * 2, {"models": "mar"}),
        ("prior_shift", [[[29, 1, 0]] * 10, [[87, 3, 1]] * 10], {"models": "mar"}),
        ("few_draws", "example-1", {"models": "mar", "draws": 100}),
    ],
)
def test_each_warning_appears_where_it_should(code, counts, options):
    assert code in codes(counts, **options)


def test_a_sound_trial_gets_no_warning():
    assert codes("example-1", models=["mar", "sat", "sat-or-1", "sat-or-1-pos"]) == set()


def test_mars_prior_is_two_people_a_cell():
    counts = [[[7, 7, 2]] * 3] * 2
    assert "thin_cells" not in codes(counts, models="mar")
    assert "thin_cells" in codes(counts, models="sat")


def test_thin_cells_point_to_the_twins_and_not_to_a_lighter_prior():
    (message,) = [text for text in fit_counts(THIN, models="mar").warnings if "thin" in text]
    assert 'models="pooled"' in message
    assert "lighter" not in message


def test_a_stratum_with_one_arm_is_named():
    counts = [[[20, 9, 5], [0, 0, 0]], [[20, 9, 5], [9, 9, 3]]]
    fit = fit_counts(counts, "y ~ x + z", draws=100)
    (warning,) = [each for each in fit._record.warnings if each.code == "one_arm_stratum"]
    assert "z = 1" in warning.message


def test_an_instrument_that_no_model_uses_is_not_called_weak():
    assert "weak_instrument" not in codes("example-2", models=["mar", "sat-pos"])


def test_simulation_noise_is_not_called_widening():
    for seed in range(10):
        assert "widened" not in codes("example-1", models="normal(1000)", draws=1000, seed=seed)


def test_the_widening_is_stated_in_percent():
    def width(name):
        figures = REFERENCE["example-2"]["models"][name]
        return figures["conf_high"] - figures["conf_low"]

    message = " ".join(fit_counts("example-2", models="sat-or-1", draws=100_000).warnings)
    stated = float(message.split("sat-or-1 (")[1].split("% wider than sat")[0])
    assert stated == pytest.approx(100 * (width("sat-or-1") / width("sat") - 1), abs=1.5)
