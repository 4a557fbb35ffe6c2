"""Both engines and the limiting posterior against figures computed apart from the project."""

import numpy as np
import pytest

from partid.core.cells import Cells
from partid.core.effects import effect_bounds, effect_of, equal_tailed
from partid.core.posterior import Sampling
from tests.core.saturated_cases import MODELS, POSTERIORS, table
from tests.trials import reference

LIMITS = reference("limits.json")
CASES = [(name, model) for name, entry in POSTERIORS.items() for model in entry["models"]]
DRAWS = 100_000


def assert_matches(posterior, expected):
    psi = effect_of(posterior.risks)
    assert psi.shape == (DRAWS,)
    assert psi.mean() == pytest.approx(expected["estimate"], abs=0.003)
    interval = expected["conf_low"], expected["conf_high"]
    assert equal_tailed(psi, 0.95) == pytest.approx(interval, abs=0.005)
    assert (psi > 0).mean() == pytest.approx(expected["prob_positive"], abs=0.01)
    if "bound_low" in expected:
        bounds = np.array([expected["bound_low"], expected["bound_high"]], dtype=float)
        assert effect_bounds(posterior.bounds) == pytest.approx(bounds, abs=1e-5, nan_ok=True)


def assert_evidence_matches(evidence, expected):
    if "log_bayes_factor" in expected:
        assert evidence.log_bayes_factor == pytest.approx(expected["log_bayes_factor"], abs=0.06)
    for rate in ("acceptance_rate", "prior_acceptance_rate"):
        if rate in expected:
            assert getattr(evidence, rate) == pytest.approx(expected[rate], rel=0.1)


@pytest.mark.parametrize(("name", "model"), CASES)
def test_exact_engine(name, model):
    posterior = MODELS[model].posterior(table(name), Sampling(DRAWS, 1))
    assert_matches(posterior, POSTERIORS[name]["models"][model])
    assert_evidence_matches(posterior.evidence, POSTERIORS[name]["models"][model])


@pytest.mark.parametrize(("name", "model"), [c for c in CASES if c[1] not in ("mar", "sat")])
def test_rejection_sampler(name, model):
    expected = POSTERIORS[name]["models"][model]
    posterior = MODELS[model].posterior(table(name), Sampling(DRAWS, 1, "rejection"))
    if posterior.risks is None:
        exact = MODELS[model].evidence(table(name))
        assert exact.acceptance_rate < 0.11 * exact.prior_acceptance_rate
        assert [warning.code for warning in posterior.warnings] == ["gave_up"]
    else:
        assert_matches(posterior, expected)
    assert_evidence_matches(posterior.evidence, expected)


@pytest.mark.parametrize(("name", "model"), [(n, m) for n in LIMITS for m in LIMITS[n]["models"]])
def test_limiting_posterior(name, model):
    percent = np.array(LIMITS[name]["percent"])
    totals = percent.sum(axis=-1, keepdims=True)
    cells = Cells.of(percent * (np.lcm.reduce(totals.ravel()) // totals))
    posterior = MODELS[model].limiting_posterior(cells, Sampling(DRAWS, 1))
    assert_matches(posterior, LIMITS[name]["models"][model])
