import numpy as np
import pytest

from partid.core.cells import Cells
from partid.core.heckman import Parameters, cell_probabilities
from partid.core.heckman.likelihood import Likelihood
from tests.core.heckman.tables import random_cells


@pytest.mark.parametrize("z", [-3.5, -0.6, 0.0, 1.2])
def test_derivatives_match_differences(z):
    likelihood = Likelihood.of(random_cells(1, levels=3, strata=2), prior=True)
    point = np.r_[np.random.default_rng(0).normal(0, 0.5, likelihood.terms), z]
    up, down, here = (
        likelihood.derivatives(points[:, :-1], points[:, -1])
        for points in (point + 1e-5 * sign * np.eye(len(point)) for sign in (1, -1, 0))
    )
    hessian = (up.gradient - down.gradient) / 2e-5
    close = {"rel": 1e-4, "abs": 1e-3}
    assert (up.value - down.value) / 2e-5 == pytest.approx(
        np.r_[here.gradient[0], here.slope[0]], **close
    )
    assert hessian[:-1] == pytest.approx(-here.information[0], **close)
    assert hessian[-1] == pytest.approx(here.cross[0], **close)
    assert (up.slope - down.slope)[-1] / 2e-5 == pytest.approx(here.bend[0], **close)


@pytest.mark.parametrize("z", [-6, -1.5, 0.0, 0.4, 3])
def test_the_rough_gradient_is_close_even_where_a_cell_is_all_but_impossible(z):
    likelihood = Likelihood.of(random_cells(1, levels=3, strata=2), prior=True)
    points = np.random.default_rng(0).normal(0, 0.5, (50, likelihood.terms))
    zs = np.full(len(points), z)
    exact = likelihood.derivatives(points, zs).gradient
    error = np.linalg.norm(likelihood.rough_gradient(points, zs) - exact, axis=1)
    assert (error < 0.02 * np.linalg.norm(exact, axis=1)).all()


def test_cell_probabilities_match_simulated_people():
    parameters = Parameters(np.array([0.2, 0.3, 0.7, -0.4]), np.array([-0.5, 0.6, 0.2]), -0.7)
    shares = cell_probabilities(Cells.of(np.zeros((2, 2, 2, 3))), parameters)
    errors = np.random.default_rng(0).multivariate_normal([0, 0], [[1, -0.7], [-0.7, 1]], 10**6)
    # Treated, in the second stratum, at the first instrument level.
    observed, event = (errors + np.array([0.2 + 0.3 - 0.4, -0.5 + 0.6 + 0.2]) > 0).T
    simulated = [(observed & ~event).mean(), (observed & event).mean(), (~observed).mean()]
    assert shares[1, 1, 0] == pytest.approx(simulated, abs=0.002)
    assert shares.sum(axis=-1) == pytest.approx(1)
