"""One group: no treatment term, and Ψ is the risk."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import ndtr, softmax, xlogy

from partid.core.cells import Cells
from partid.core.heckman import PRIOR_SD, Heckman, maximise, model
from partid.core.posterior import Sampling
from partid.errors import PartidError
from tests.core.heckman.tables import SURVEY, random_cells

NODES, WEIGHTS = np.polynomial.legendre.leggauss(40)


def log_likelihood(counts, gamma, beta, rho):
    """By Plackett's integral over the correlation. `gamma[..., term]`; `beta` and `rho` `[...]`."""
    a = gamma[..., :1] + gamma * (np.arange(len(counts)) > 0)
    b, angle = np.asarray(beta)[..., None], np.arcsin(rho)[..., None]
    events = ndtr(a) * ndtr(b)
    for node, weight in zip((NODES + 1) / 2, WEIGHTS / 2, strict=True):
        exponent = (a**2 - 2 * a * b * np.sin(angle * node) + b**2) / np.cos(angle * node) ** 2
        events = events + weight * angle * np.exp(-exponent / 2) / (2 * np.pi)
    shares = np.stack([ndtr(a) - events, events, ndtr(-a)], axis=-1)
    return xlogy(counts, shares.clip(1e-300)).sum(axis=(-1, -2))


def test_the_maximum_and_its_errors_match_a_general_optimiser():
    def loss(x):
        return -log_likelihood(np.array(SURVEY[0]), x[:3], x[3], x[4])

    best = optimize.minimize(loss, np.zeros(5), bounds=[(-3, 3)] * 4 + [(-0.99, 0.99)], tol=1e-14)
    x, steps = best.x, np.eye(5) * 1e-3
    hessian = [
        [loss(x + u + v) - loss(x + u - v) - loss(x - u + v) + loss(x - u - v) for u in steps]
        for v in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(np.array(hessian) / 4e-6)))
    ours = maximise(Cells.of(SURVEY))
    assert ours.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    assert [*ours.selection, *ours.outcome, ours.rho] == pytest.approx(x, abs=1e-3)
    assert [*ours.selection_se, *ours.outcome_se, ours.rho_se] == pytest.approx(errors, rel=1e-2)
    assert ours.psi == pytest.approx(ndtr(x[3]), abs=1e-4)
    assert ours.psi_se == pytest.approx(stats.norm.pdf(x[3]) * errors[3], rel=1e-2)
    assert ours.fit_test.degrees_of_freedom == 1


@pytest.mark.slow
@pytest.mark.parametrize("route", ["importance", "chains", "gibbs"])
def test_the_posterior_matches_the_prior_weighted_by_the_likelihood(route, monkeypatch):
    if route == "chains":
        monkeypatch.setattr(model, "importance_draws", lambda *_: None)
    counts, rng = np.array([[4, 2, 5], [6, 4, 1]]), np.random.default_rng(0)
    prior, rho = rng.normal(0, PRIOR_SD, (300_000, 3)), rng.uniform(-1, 1, 300_000)
    weights = softmax(log_likelihood(counts, prior[:, :2], prior[:, 2], rho))
    heckman = Heckman("gibbs" if route == "gibbs" else "default")
    posterior = heckman.posterior(Cells.of([counts]), Sampling(4_000, 1))
    assert posterior.risks.shape == (4_000, 1)
    error = np.sqrt(weights @ weights + 1 / posterior.diagnostics["effective_draws"])
    for power in (1, 2):
        ours = posterior.risks**power
        expected = weights @ ndtr(prior[:, 2]) ** power
        assert ours.mean() == pytest.approx(expected, abs=4 * ours.std() * error)


@pytest.mark.parametrize("strata", [1, 3])
def test_one_covariate_does_not_identify_it(strata):
    with pytest.raises(PartidError) as error:
        Heckman().check(random_cells(1, levels=1, strata=strata, arms=1))
    assert error.value.argument == "instrument"


def test_two_crossed_covariates_identify_it_by_shape_only():
    counts = random_cells(1, levels=1, strata=2).counts.reshape(1, 4, 1, 3)
    cells = Cells(counts, np.array(list(np.ndindex(2, 2))))
    (warning,) = Heckman().posterior(cells, Sampling(1_000, 1)).warnings
    assert warning.code == "heckman_no_instrument"
    assert "treat" not in warning.message
