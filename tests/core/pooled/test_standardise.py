"""The standardised figures and their sampling error, against `plain`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from partid.core.cells import EVENTS, MISSING, NON_EVENTS, Cells
from partid.core.pooled import limits
from partid.core.pooled.rows import Rows, Term
from partid.core.pooled.standardise import standardise
from partid.errors import PartidError
from tests.core.pooled import plain
from tests.core.pooled.plain import made_up

TRIALS = {
    "sites": made_up(160, sites=12),
    "one group with weights": made_up(160, 1, weights=True),
    "an auxiliary and reasons": made_up(200, later=True, reasons=True),
    "two visits with weights": made_up(200, visits=True, weights=True),
    "two visits in clusters": made_up(900, levels=2, clusters=30, visits=True),
    "an instrument": made_up(200, levels=2),
    "small clusters in three arms": made_up(600, 3, sites=8, clusters=45, weights=True),
    "large clusters": made_up(1000, sites=8, clusters=16, later=True),
    "everything": made_up(900, sites=8, levels=2, clusters=40, later=True, reasons=True),
}


@pytest.mark.parametrize("name", TRIALS)
def test_the_figures_follow_their_definitions(name):
    rows = TRIALS[name]
    found = standardise(rows)
    both = np.concatenate([found.proportions, found.offsets], axis=-1)
    assert both == pytest.approx(plain.figures(rows, plain.fitted_scales(rows)), abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", TRIALS)
def test_the_sampling_error_is_the_full_jackknifes(name):
    rows = TRIALS[name]
    found, covariance = standardise(rows), plain.covariance(rows, plain.fitted_scales(rows))
    expected = np.sqrt(covariance.diagonal())
    spreads = np.sqrt(found.proportions * (1 - found.proportions) / found.sizes)
    errors = np.concatenate([spreads, found.offset_errors], axis=-1)
    if rows.cluster is not None:
        own = np.array([[len(set(rows.cluster[rows.arm == arm]))] for arm in range(rows.arms)])
        freedom = np.minimum(own.sum() - rows.arms, 2 * own - 2)
        errors /= stats.t.ppf(0.975, freedom) / stats.norm.ppf(0.975)
    # One Newton step stands in for each refit. A level's proportions take its arm's design effect.
    ratios = errors / expected.reshape(errors.shape)
    assert ratios[0] == pytest.approx(1, abs=0.03)
    assert ratios[1:, :, spreads.shape[-1] :] == pytest.approx(1, abs=0.03)
    correlations = found.correlation_matrix(len(errors))
    assert correlations == pytest.approx(covariance / np.outer(expected, expected), abs=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_each_scale_maximises_the_laplace_marginal_likelihood(seed):
    rows = made_up(400, sites=15, seed=seed)
    lost = rows.outcome == MISSING
    targets = (rows.outcome == EVENTS, 1.0 * ~lost), (lost, np.ones(400))
    for scale, target in zip(plain.fitted_scales(rows), targets, strict=False):

        def loss(scale, target=target):
            return -plain.mode(*plain.matrix(rows, rows.covariates, scale), *target)[1]

        assert scale == pytest.approx(optimize.fminbound(loss, 0.05, 2.5), rel=0.01)


def test_one_cell_an_arm_keeps_its_counts():
    found = standardise(Rows.of_cells(Cells.of([[[95, 45, 56]], [[74, 0, 0]]])))
    assert found.proportions[0] == pytest.approx(np.array([[45 / 140, 56 / 196], [0, 0]]))
    assert found.sizes[0].tolist() == [[140, 196], [74, 74]]
    assert not found.offsets.any()
    assert not found.offset_errors.any()


def test_a_level_takes_its_arms_design_effect_and_never_under_one():
    for rows in (made_up(900, levels=2, clusters=30), made_up(900, levels=2)):
        found, seen = standardise(rows), rows.outcome != MISSING
        observed = np.histogram2d(rows.instrument[seen], rows.arm[seen], bins=2)[0]
        effects = observed.sum(axis=0) / found.sizes[0, :, 0]
        assert (effects > 1).all() == (rows.cluster is not None)
        assert found.sizes[1:, :, 0] == pytest.approx(observed / np.maximum(effects, 1))


@pytest.mark.parametrize(("treated", "freedom"), [(10, [18, 18]), (3, [18, 4]), (None, [18, 18])])
def test_an_arm_of_few_clusters_has_few_degrees_of_freedom(treated, freedom):
    rows, cluster = made_up(600), np.arange(600) % 20
    arm = rows.arm if treated is None else 1 * (cluster < treated)
    found = standardise(replace(rows, arm=arm, cluster=cluster))
    observed = np.bincount(arm, rows.outcome != MISSING)
    widening = np.sqrt(observed / found.design_effects / found.sizes[0, :, 0])
    assert widening == pytest.approx(stats.t.ppf(0.975, freedom) / stats.norm.ppf(0.975))


def test_an_arm_with_no_events_is_still_widened_by_its_weights():
    rows = made_up(weights=True)
    rows = replace(rows, outcome=np.where(rows.arm == 0, NON_EVENTS, rows.outcome))
    weights = rows.weight[rows.arm == 0]
    kish = weights.sum() ** 2 / (weights @ weights)
    assert standardise(rows).sizes[0, 0] == pytest.approx([kish, kish])


def test_overlap_is_the_area_under_both_arms_densities():
    rows = made_up(4000)
    alike = standardise(rows)
    apart = standardise(
        replace(rows, covariates=(Term(values=rows.covariates[0].values + rows.arm),))
    )
    # The standard error is under 1 / √4000.
    assert [alike.overlap, apart.overlap] == pytest.approx([1, 2 * stats.norm.cdf(-0.5)], abs=0.05)
    assert (alike.poor_overlap, apart.poor_overlap) == (False, True)


_ROWS = made_up(2 * limits.MOST_LEVELS + 4)
_ONES = np.ones(len(_ROWS.arm))


@pytest.mark.parametrize(
    ("change", "argument"),
    [
        ({"weight": _ONES - 2 * _ROWS.arm}, "weights"),
        ({"weight": _ONES * np.nan}, "weights"),
        ({"weight": _ONES * _ROWS.arm}, "weights"),
        ({"cluster": _ROWS.arm * np.arange(len(_ONES))}, "cluster"),
        ({"outcome": np.where(_ROWS.arm, MISSING, _ROWS.outcome)}, "outcome"),
        ({"auxiliaries": (Term(values=_ONES * np.inf),)}, "auxiliary"),
        ({"covariates": (Term(np.arange(len(_ONES)) // 2),)}, "covariates"),
        ({"instrument": np.arange(len(_ONES)) % 450, "levels": 450}, "instrument"),
    ],
)
def test_what_cannot_be_fitted_is_refused(change, argument):
    with pytest.raises(PartidError) as caught:
        standardise(replace(_ROWS, **change))
    assert caught.value.argument == argument
