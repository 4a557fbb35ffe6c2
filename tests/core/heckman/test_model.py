import itertools

import numpy as np
import pytest
from scipy.special import logsumexp, ndtr, softmax, xlogy

from partid.core.cells import Cells
from partid.core.effects import effect_of, equal_tailed
from partid.core.heckman import PRIOR_SD, Heckman, Parameters, cell_probabilities, maximise, model
from partid.core.heckman.likelihood import Likelihood
from partid.core.heckman.profile import climb
from partid.core.posterior import Sampling
from partid.errors import PartidError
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

EXAMPLE = reference_counts("example-1")


@pytest.fixture(params=["as chosen", "chains"])
def route(request, monkeypatch):
    """Run a test again on the Markov chains, which most tables would never reach."""
    if request.param == "chains":
        monkeypatch.setattr(model, "importance_draws", lambda *_: None)


def psi_and_error(cells, draws=4_000, seed=1, sampler="default"):
    posterior = Heckman(sampler).posterior(cells, Sampling(draws, seed))
    psi = effect_of(posterior.risks)
    return psi, psi.std() / np.sqrt(posterior.diagnostics["effective_draws"])


def codes(cells, sampler="default", draws=1_000):
    return [
        warning.code for warning in Heckman(sampler).posterior(cells, Sampling(draws, 1)).warnings
    ]


def assert_agree(first, second):
    """Means and spreads within four simulation errors."""
    error = np.hypot(first[1], second[1])
    assert first[0].mean() == pytest.approx(second[0].mean(), abs=4 * error)
    assert first[0].std() == pytest.approx(second[0].std(), abs=4 * error)


@pytest.mark.parametrize("name", REFERENCE)
def test_matches_the_reference(name):
    psi, _ = psi_and_error(Cells.of(reference_counts(name)), 100_000)
    theirs = REFERENCE[name]["posterior"]
    assert psi.mean() == pytest.approx(theirs["estimate"], abs=0.005)
    assert equal_tailed(psi, 0.95) == pytest.approx(
        (theirs["conf_low"], theirs["conf_high"]), abs=0.01
    )
    assert (psi > 0).mean() == pytest.approx(theirs["prob_positive"], abs=0.01)


@pytest.mark.parametrize(
    "table",
    [
        lambda: Cells.of(EXAMPLE),
        lambda: Cells.of(reference_counts("small")),
        lambda: Cells.of(KINKED),
        lambda: random_cells(2, 200, levels=3, strata=3),
        antidepressant,
    ],
    ids=["example", "small", "kinked", "covariate", "17 thin levels"],
)
def test_gibbs_agrees_within_its_simulation_error(table):
    assert_agree(psi_and_error(table()), psi_and_error(table(), sampler="gibbs"))


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize(
    "counts",
    [
        [[[2, 0, 1], [0, 2, 0]], [[1, 1, 0], [2, 0, 1]]],
        [[[9, 0, 3], [8, 0, 1]], [[7, 0, 2], [9, 0, 2]]],
        [[[3, 2, 0], [4, 1, 0]], [[1, 4, 0], [2, 3, 0]]],
        [[[0, 0, 3], [0, 0, 0]], [[2, 1, 1], [1, 2, 0]]],
    ],
    ids=["thin", "no events", "nothing missing", "an arm unobserved"],
)
def test_matches_the_prior_weighted_by_the_likelihood(counts):
    cells, generator = Cells.of(counts), np.random.default_rng(0)
    selection, outcome = np.split(generator.normal(0, PRIOR_SD, (400_000, 5)), [3], axis=1)
    rho = generator.uniform(-1, 1, len(outcome))
    shares = cell_probabilities(cells, Parameters(selection, outcome, rho))
    weights = softmax(xlogy(cells.counts, shares).sum(axis=(1, 2, 3, 4)))
    draws = Heckman().parameters(cells, Sampling(4_000, 1))
    for ours, prior in zip(
        (draws.rho, draws.rho**2, *draws.outcome.T, *draws.selection.T),
        (rho, rho**2, *outcome.T, *selection.T),
        strict=True,
    ):
        # The draws are taken to be worth a quarter as many independent ones.
        error = ours.std() * np.sqrt(weights @ weights + 4 / len(ours))
        assert ours.mean() == pytest.approx(weights @ prior, abs=4 * error)


@pytest.mark.usefixtures("route")
def test_two_modes_get_the_shares_that_quadrature_gives():
    cells = Cells.of(TWO_MODES)
    likelihood, z = Likelihood.of(cells, prior=True), np.arange(-6.95, 7, 0.1)
    profile = climb(likelihood, z)
    nodes, weights = np.polynomial.hermite_e.hermegauss(3)
    grid = np.array(list(itertools.product(range(3), repeat=5)))
    log_weights = (np.log(weights) + nodes**2 / 2)[grid].sum(axis=1)
    heights = []
    for at, centre, information in zip(z, profile.coefficients, profile.information, strict=True):
        scale = np.linalg.inv(np.linalg.cholesky(information))
        values = likelihood.value(centre + nodes[grid] @ scale, np.full(len(grid), at))
        heights.append(logsumexp(values + log_weights) + np.linalg.slogdet(scale)[1])
    share = softmax(heights - 2 * np.log(np.cosh(z)))[z > 0].sum()
    rho = Heckman().parameters(cells, Sampling(10_000, 1)).rho
    assert 0.2 < share < 0.8
    assert (np.abs(rho) < 0.5).mean() < 0.001
    assert (rho > 0).mean() == pytest.approx(share, abs=0.025)


def test_ten_million_people_give_the_normal_limit():
    cells = Cells.of(EXAMPLE * 10_000)
    maximum, (psi, _) = maximise(cells), psi_and_error(cells)
    assert psi.mean() == pytest.approx(maximum.psi, abs=0.1 * maximum.psi_se)
    assert psi.std() == pytest.approx(maximum.psi_se, rel=0.05)


@pytest.mark.parametrize(
    "counts",
    [reference_counts("instrument-false") * 10_000, np.array(KINKED) * 100_000],
    ids=["smooth", "kinked"],
)
def test_ten_million_people_who_do_not_fit_pile_up_at_the_boundary(counts):
    cells = Cells.of(counts)
    maximum, (psi, _) = maximise(cells), psi_and_error(cells)
    assert psi.std() < 0.001
    assert psi.mean() == pytest.approx(maximum.psi, abs=psi.std() / 2)
    assert (Heckman().parameters(cells, Sampling(1_000, 1)).rho * maximum.rho).min() > 0.98


@pytest.mark.parametrize("seed", range(12))
def test_converges_on_a_wild_table(seed):
    assert set(codes(wild_cells(seed))) <= {"heckman_no_instrument"}


@pytest.mark.parametrize(("counts", "runs"), [(reference_counts("example-2"), 100), (PRETERM, 25)])
def test_the_stated_simulation_error_is_the_real_one(counts, runs):
    results = [psi_and_error(Cells.of(counts), 1_000, seed) for seed in range(runs)]
    real = np.std([psi.mean() for psi, _ in results], ddof=1)
    assert real < np.mean([error for _, error in results]) * (1 + 3 / np.sqrt(2 * runs))


def test_strata_are_weighted_by_their_dirichlet():
    cells, sampling = random_cells(3, 40, strata=2), Sampling(20_000, 1, kappa=30)
    risks = Heckman().posterior(cells, sampling).risks
    outcome = Heckman().parameters(cells, sampling).outcome
    first, second = ndtr(outcome[:, 0]), ndtr(outcome[:, 0] + outcome[:, 2])
    shares = (risks[:, 0] - second) / (first - second)
    mean = (30 + cells.counts[:, 0].sum()) / 100
    assert shares.mean() == pytest.approx(mean, abs=0.003)
    assert shares.var() == pytest.approx(mean * (1 - mean) / 101, rel=0.06)


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("count", [1, 777])
def test_a_seed_fixes_as_many_draws_as_asked(count):
    shares = []
    first, again, other = (
        Heckman().posterior(Cells.of(EXAMPLE), Sampling(count, seed, progress=shares.append)).risks
        for seed in (1, 1, 2)
    )
    assert first.shape == (count, 2)
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert shares[-1] == max(shares) == 1


def test_a_short_gibbs_run_warns():
    assert codes(Cells.of(EXAMPLE), "gibbs", 100) == [
        "heckman_not_converged",
        "heckman_few_effective_draws",
    ]


def test_covariates_alone_identify_it_by_shape_only():
    assert codes(random_cells(1, levels=1, strata=3)) == ["heckman_no_instrument"]
    assert codes(Cells.of(EXAMPLE)) == []


@pytest.mark.parametrize(
    ("sampler", "counts", "message"),
    [
        ("default", EXAMPLE[:, :1], "not identified"),
        ("default", np.ones((2, 118, 3)), "has 121 and 236"),
        ("default", np.ones((2, 21, 25, 3)), "has 68 and 1,050"),
        ("gibbs", EXAMPLE * 10, "at most 5,000, but this table has 9,980"),
    ],
)
def test_refuses_what_it_cannot_do(sampler, counts, message):
    with pytest.raises(PartidError, match=message):
        Heckman(sampler).check(Cells.of(counts))


def test_has_two_samplers():
    assert (Heckman().spec, Heckman("gibbs").spec) == ("heckman", "heckman-gibbs")
    with pytest.raises(PartidError, match="nuts"):
        Heckman("nuts")
