import json
from dataclasses import asdict

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import ndtr, xlogy

from partid.core.cells import Cells
from partid.core.heckman import Parameters, cell_probabilities, maximise
from partid.core.heckman.likelihood import Likelihood
from tests.core.heckman.tables import (
    KINKED,
    PRETERM,
    REFERENCE,
    TWO_MODES,
    antidepressant,
    random_cells,
    reference_counts,
    wild_cells,
)


def best_by_another_optimiser(cells):
    likelihood, people = Likelihood.of(cells), cells.counts.sum()

    def loss(point):
        here = likelihood.derivatives(point[None, :-1], point[-1:])
        return -here.value[0] / people, -np.r_[here.gradient[0], here.slope] / people

    options = {"ftol": 1e-15, "gtol": 1e-12, "maxiter": 120}
    bounds = [(-12, 12)] * (likelihood.terms + 1)
    starts = [np.r_[np.zeros(likelihood.terms), z] for z in (-1.5, 1.5)]
    fits = [minimize(loss, start, jac=True, bounds=bounds, options=options) for start in starts]
    return -people * min(fit.fun for fit in fits)


@pytest.mark.parametrize("name", REFERENCE)
def test_matches_the_reference(name):
    ours, theirs = maximise(Cells.of(reference_counts(name))), REFERENCE[name]["mle"]
    assert ours.selection == pytest.approx(theirs["selection"], abs=0.001)
    assert ours.outcome == pytest.approx(theirs["outcome"], abs=0.001)
    assert ours.log_likelihood == pytest.approx(theirs["log_likelihood"], abs=0.0001)
    assert ours.at_boundary is theirs["at_boundary"]
    assert ours.psi == pytest.approx(ndtr(sum(ours.outcome)) - ndtr(ours.outcome[0]))
    errors = [*ours.selection_se, *ours.outcome_se, ours.rho_se]
    if ours.at_boundary:
        assert abs(ours.rho) == 1
        assert {*errors, ours.psi_se} == {None}
    else:
        assert ours.rho == pytest.approx(theirs["rho"], abs=0.005)
        assert errors == pytest.approx(theirs["standard_errors"], rel=0.02)


@pytest.mark.parametrize("seed", range(40))
def test_no_other_optimiser_does_better_on_a_wild_table(seed):
    cells = wild_cells(seed)
    maximum = maximise(cells)
    assert maximum.log_likelihood >= best_by_another_optimiser(cells) - 1e-5
    assert json.loads(json.dumps(asdict(maximum), allow_nan=False))["rho"] == maximum.rho


def test_takes_the_higher_of_two_peaks():
    cells = Cells.of(TWO_MODES)
    held = [maximise(cells, rho).log_likelihood for rho in (-0.999, 0, 0.999)]
    maximum = maximise(cells)
    assert held[1] < min(held[0], held[2]) - 10
    assert maximum.log_likelihood >= max(held) - 1e-9
    assert np.sign(maximum.rho) == np.sign(held[2] - held[0])


@pytest.mark.parametrize("counts", [KINKED, reference_counts("instrument-false")])
@pytest.mark.parametrize("scale", [1, 10_000])
def test_the_boundary_value_is_that_of_the_limiting_model(counts, scale):
    cells = Cells.of(np.array(counts) * scale)
    maximum = maximise(cells)
    parameters = Parameters(np.array(maximum.selection), np.array(maximum.outcome), maximum.rho)
    value = xlogy(cells.counts, cell_probabilities(cells, parameters)).sum()
    assert maximum.at_boundary
    assert maximum.log_likelihood == pytest.approx(value, rel=1e-6)
    assert maximum.psi == pytest.approx(maximise(Cells.of(counts)).psi, abs=1e-5)


def test_tests_and_standard_errors_are_calibrated():
    cells = Cells.of(np.zeros((2, 2, 2, 3)))
    truth = Parameters(np.array([0.0, 0.3, 1.0, 0.3]), np.array([-0.4, 0.5, 0.6]), 0.0)
    shares = cell_probabilities(cells, truth)
    tables = np.random.default_rng(0).multinomial(2_000, shares, (300, 2, 2, 2))
    fits = [maximise(Cells.of(table)) for table in tables]
    assert {fit.fit_test.degrees_of_freedom for fit in fits} == {8}
    assert not any(fit.thin_cells for fit in fits)
    # Three simulation errors, for means of χ² on 8 and on 1, a uniform, and an sd.
    assert np.mean([fit.fit_test.statistic for fit in fits]) == pytest.approx(8, abs=0.7)
    assert np.mean([fit.rho_test.statistic for fit in fits]) == pytest.approx(1, abs=0.25)
    assert np.mean([fit.fit_test.p_value for fit in fits]) == pytest.approx(0.5, abs=0.05)
    spread = np.std([fit.psi for fit in fits])
    assert np.mean([fit.psi_se for fit in fits]) == pytest.approx(spread, rel=0.125)


def test_levels_where_nobody_is_missing_show_no_value():
    maximum = maximise(Cells.of(PRETERM))
    assert [value is None for value in maximum.selection] == [False, False, True, True, False]
    assert maximum.thin_cells


def test_a_baseline_where_nobody_is_missing_changes_only_what_is_shown():
    first, second = (maximise(Cells.of(np.roll(PRETERM, shift, axis=1))) for shift in (0, -1))
    assert second.selection == (None, pytest.approx(first.selection[1]), None, None, None)
    assert second.outcome == pytest.approx(first.outcome)
    assert second.log_likelihood == pytest.approx(first.log_likelihood)


def test_seventeen_thin_levels():
    cells = antidepressant()
    maximum = maximise(cells)
    lost_nobody = cells.counts[..., 2].sum(axis=(0, 1)) == 0
    assert [value is None for value in maximum.selection[2:]] == lost_nobody[1:].tolist()
    assert maximum.log_likelihood >= best_by_another_optimiser(cells) - 1e-5


def test_collinear_dummies_show_no_value():
    nested = random_cells(5, 1_200, levels=3, strata=3).counts * np.eye(3)[..., None]
    maximum, without = maximise(Cells.of(nested)), maximise(Cells.of(nested.sum(2, keepdims=True)))
    assert maximum.selection[2:] == (None,) * 4
    assert maximum.selection[:2] == pytest.approx(without.selection[:2], abs=1e-4)
    assert maximum.psi == pytest.approx(without.psi, abs=1e-4)
    assert maximum.fit_test.degrees_of_freedom == without.fit_test.degrees_of_freedom


def test_with_nothing_missing_it_is_the_plain_comparison():
    counts = reference_counts("example-1") * [1, 1, 0]
    maximum = maximise(Cells.of(counts))
    sizes = counts.sum(axis=(1, 2))
    risks = counts[..., 1].sum(axis=1) / sizes
    assert (maximum.rho, maximum.at_boundary, maximum.rho_test.p_value) == (None, False, None)
    assert maximum.psi == pytest.approx(risks[1] - risks[0])
    assert maximum.psi_se == pytest.approx(np.sqrt((risks * (1 - risks) / sizes).sum()), rel=1e-4)


def test_with_no_events_psi_is_zero_and_has_no_standard_error():
    maximum = maximise(Cells.of(reference_counts("example-1") * [1, 0, 1]))
    assert (maximum.outcome, maximum.psi, maximum.psi_se) == ((None, None), 0, None)


@pytest.mark.parametrize(
    "counts",
    [
        np.zeros((2, 2, 3)),
        [[[0, 0, 9], [0, 0, 7]], [[9, 11, 7], [10, 9, 4]]],
        [[[17, 7, 11], [17, 7, 11]], [[9, 11, 7], [9, 11, 7]]],
        [[[17, 7, 11], [0, 0, 0]], [[9, 11, 7], [0, 0, 0]]],
    ],
    ids=["nobody", "an arm unobserved", "an instrument that does nothing", "an empty level"],
)
def test_psi_is_not_shown_where_the_data_leave_it_open(counts):
    assert maximise(Cells.of(counts)).psi is None
