import numpy as np
import pytest

from partid.core.heckman import maximise
from partid.families.heckman_terms import heckman_terms, maximum_warnings
from tests.core.heckman.tables import PRETERM, random_cells, reference_counts, trial_of


def warnings(counts):
    trial = trial_of(counts)
    return {each.code: each.message for each in maximum_warnings(trial, maximise(trial.cells))}


def test_terms_follow_the_coefficients():
    assert heckman_terms(trial_of(random_cells(1, levels=3, strata=2))) == (
        ("Intercept", "arm = drug", "site = B", "site = C", "age = 1"),
        ("Intercept", "arm = drug", "age = 1"),
    )


def test_a_regular_fit_has_no_warning():
    assert warnings(reference_counts("heckman-40")) == {}


def test_a_false_instrument_fits_poorly_at_the_boundary():
    found = warnings(reference_counts("instrument-false"))
    assert "ρ = -1" in found["heckman_boundary"]
    assert "2 degrees of freedom, p < 0.001" in found["heckman_poor_fit"]


@pytest.mark.parametrize(
    ("shift", "levels", "terms"),
    [
        (0, "site = B; site = C", "site = B; site = C"),
        (-1, "site = A; site = B", "Intercept; site = B; site = C; site = D"),
    ],
)
def test_levels_where_nobody_is_missing_are_named(shift, levels, terms):
    message = warnings(np.roll(PRETERM, shift, axis=1))["heckman_infinite_coefficient"]
    assert f"Nobody is missing where {levels}." in message
    assert f"show no value: {terms}." in message


def test_an_arm_with_no_event_is_named():
    message = warnings([[[17, 0, 11], [16, 0, 8]], [[9, 11, 7], [10, 9, 4]]])
    assert "No event was observed where arm = placebo." in message["heckman_infinite_coefficient"]


def test_an_empty_level_leaves_terms_undetermined():
    assert set(warnings([[[17, 7, 11], [0, 0, 0]], [[9, 11, 7], [0, 0, 0]]])) == {
        "heckman_rho_undetermined",
        "heckman_undetermined_coefficient",
    }


def test_one_group_has_no_treatment_term():
    assert heckman_terms(trial_of(random_cells(1, levels=2, strata=2, arms=1))) == (
        ("Intercept", "site = B", "age = 1"),
        ("Intercept", "age = 1"),
    )
    message = warnings([[[17, 0, 11], [16, 0, 8]]])["heckman_infinite_coefficient"]
    assert "arm" not in message
