import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import ndtr

from partid.studies.generators import STUDIES, Setting
from partid.studies.population import as_complete, as_observed
from partid.studies.simulation import simulated_trial

SETTINGS = [*STUDIES[1], *STUDIES[2]]


def test_the_studies_have_four_and_twelve_distinct_settings():
    assert (len(STUDIES[1]), len(STUDIES[2])) == (4, 12)
    assert len({setting.name for setting in SETTINGS}) == 16


@pytest.mark.parametrize("setting", SETTINGS, ids=lambda setting: setting.name)
def test_every_population_is_what_its_setting_says(setting):
    rng = np.random.default_rng(1)
    for _ in range(20):
        joint = setting.population(rng).joint
        risks = joint[..., 1] / joint.sum(axis=-1)
        assert joint.min() > 0
        assert_allclose(joint.sum(axis=(2, 3)), 1)
        assert joint[:, :, 1].sum() / 4 == pytest.approx(setting.missing)
        assert ((risks[..., 1] > risks[..., 0]) == (setting.bias == "positive")).all()
        assert np.allclose(*joint[..., 1].sum(axis=-1).T) == setting.instrument_valid


def test_the_heckman_generator_matches_the_papers_equations_person_by_person():
    rng, people = np.random.default_rng(1), 1_000_000
    x, z = rng.integers(2, size=(2, people))
    nu, own = rng.standard_normal((2, people))
    gamma = brentq(lambda g: ndtr(g + np.array([0, 0.3, 0.4, 0.7])).mean() - 0.6, -3, 3)
    lost = gamma + 0.3 * x + 0.4 * z + nu <= 0
    y = -0.5 + 0.75 * x + 1.5 * z - 1.5 * x * z + 0.5 * nu + 0.75**0.5 * own > 0
    shares = np.bincount(8 * x + 4 * z + 2 * lost + y) / people
    population = Setting("heckman", 0.4, False, "negative").population(rng)
    # Four standard errors of the largest share.
    assert_allclose(population.joint.ravel() / 4, shares, atol=0.0015)
    assert population.psi == pytest.approx(ndtr(0.25) - (ndtr(-0.5) + ndtr(1.0)) / 2, abs=1e-12)


def test_a_trial_has_1000_people_and_the_oracle_knows_every_outcome():
    counts, _ = simulated_trial(SETTINGS[2], np.random.default_rng(1))
    observed, complete = as_observed(counts).counts, as_complete(counts).counts
    assert observed.sum() == complete[..., :2].sum() == 1000
    assert observed[1, 0, 0].tolist() == [*counts[1, 0, 0], counts[1, 0, 1].sum()]
    assert complete[1, 0, 0].tolist() == [*counts[1, 0].sum(axis=0), 0]
