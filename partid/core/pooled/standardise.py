"""From participants' rows to each arm's figures, by regression standardisation."""

import numpy as np
from scipy.special import ndtri, stdtrit

from partid.core.cells import EVENTS, MISSING, Floats, Integers
from partid.core.pooled.design import Designs
from partid.core.pooled.figures import FIRST_REASON, OBSERVED_RISK, Figures
from partid.core.pooled.imputation import Imputation
from partid.core.pooled.jackknife import jackknife
from partid.core.pooled.limits import check_rows, check_size
from partid.core.pooled.overlap import overlap
from partid.core.pooled.regression import regress
from partid.core.pooled.rows import Rows
from partid.core.pooled.sums import Summands, denominators, outcome_classes
from partid.core.pooled.tidy import tidy, total_weights

_ROUNDING = 1e-10
"""An offset or a standard error under this is rounding error."""


def standardise(rows: Rows) -> Figures:
    """Each arm's figures, standardised to everyone's covariates, with their sampling error."""
    check_rows(rows)
    rows = tidy(rows)
    check_size(rows)
    designs = Designs.of(rows)
    estimates, covariance = jackknife(working_models(rows, designs))
    errors = np.sqrt(np.maximum(covariance.diagonal(), 0))
    errors[errors < _ROUNDING] = 0
    proportions, offsets = np.split(estimates, [FIRST_REASON + rows.reasons], axis=-1)
    spreads, offset_errors = np.split(errors.reshape(estimates.shape), [proportions.shape[-1]], -1)

    people = _people(rows)
    effects = _design_effects(rows, proportions[0], spreads[0], people[0])
    clusters = None if rows.cluster is None else int(rows.cluster.max()) + 1
    arm_clusters = None if rows.cluster is None else _arm_clusters(rows, rows.cluster)
    widening = _few_clusters(clusters, arm_clusters)
    sizes = people / np.maximum(effects * widening**2, 1)
    sizes[0] = people[0] / (effects * widening**2)
    whole = np.nan_to_num(proportions[0])
    shared, poor = overlap(rows, designs.allocation)
    return Figures(
        proportions=np.where(np.isnan(proportions), whole, proportions),
        sizes=sizes,
        offsets=np.where(np.abs(offsets) < _ROUNDING, 0, offsets),
        offset_errors=offset_errors * widening,
        correlations=_correlations(covariance, errors),
        level_shares=_level_shares(rows),
        design_effects=effects[:, OBSERVED_RISK],
        clusters=clusters,
        arm_clusters=arm_clusters,
        overlap=shared,
        poor_overlap=poor,
    )


def working_models(rows: Rows, designs: Designs) -> Summands:
    """Fit μ, e and μ′ to tidy rows."""
    weights, missing, events = total_weights(rows), rows.outcome == MISSING, rows.outcome == EVENTS
    event = regress(designs.baseline, events, np.where(missing, 0, weights))
    imputed = Imputation.of(rows, designs.auxiliary, event)
    return Summands(rows, event, regress(designs.baseline, missing, weights), imputed)


def _people(rows: Rows) -> Floats:
    """How many people each proportion `[part, arm, figure]` is a share of."""
    counts = np.zeros((MISSING + rows.reasons + 1, rows.levels, rows.arms))
    level = np.zeros_like(rows.arm) if rows.instrument is None else rows.instrument
    np.add.at(counts, (outcome_classes(rows), level, rows.arm), rows.count.astype(np.float64))
    if rows.instrument is not None:
        counts = np.concatenate([counts.sum(axis=1, keepdims=True), counts], axis=1)
    return np.moveaxis(denominators(counts), 0, -1)


def _design_effects(rows: Rows, proportions: Floats, errors: Floats, people: Floats) -> Floats:
    """People over effective size, `[arm, figure]`.

    The size is at most everyone analysed, as Korn and Graubard truncate it: one event of low
    weight would otherwise give a tighter upper limit than no event at all.

    A proportion with no variance, such as 0 or 1, cannot tell its own. It takes Kish's for the
    weights. With clusters it takes that of the same figure in the other arms if larger, or else of
    the other figures, or else counts each cluster as one person.
    """
    if not rows.covariates and all(x is None for x in (rows.instrument, rows.cluster, rows.weight)):
        return np.ones(people.shape)
    known = (errors > 0) & (proportions > 0) & (proportions < 1)
    inverse_sizes = errors**2 / np.where(known, proportions * (1 - proportions), 1)
    effects = known * people * np.maximum(inverse_sizes, 1 / rows.count.sum())
    weights, size = total_weights(rows), np.bincount(rows.arm, rows.count)
    squares = np.bincount(rows.arm, weights**2 / rows.count)
    borrowed = np.ones(people.shape[1])
    if rows.cluster is not None and known.any():
        own = effects.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        borrowed = np.where(known.any(axis=0), own, effects[known].mean())
    elif rows.cluster is not None:
        totals = (np.bincount(rows.cluster, weights * (rows.arm == a)) for a in range(rows.arms))
        squares = np.array([total @ total for total in totals])
    kish = size * squares / np.bincount(rows.arm, weights) ** 2
    return np.where(known, effects, np.maximum(kish[:, None], borrowed))


def degrees_of_freedom(clusters: int, arm_clusters: Integers) -> Integers:
    """Each arm's, which are at most those of two arms of its size.

    Clusters that span arms can be fewer than the arms.
    """
    return np.minimum(clusters - len(arm_clusters), 2 * (arm_clusters - 1)).clip(1)


def _few_clusters(clusters: int | None, arm_clusters: Integers | None) -> Floats | float:
    """t / z at 95%, `[arm, 1]`."""
    if clusters is None or arm_clusters is None:
        return 1.0
    ratios: Floats = stdtrit(degrees_of_freedom(clusters, arm_clusters), 0.975) / ndtri(0.975)
    return ratios[:, None]


def _correlations(covariance: Floats, errors: Floats) -> Floats:
    scale = np.where(errors > 0, errors, np.inf)
    below = (covariance / scale / scale[:, None])[np.tri(len(errors), k=-1, dtype=bool)]
    # Further digits would change no result, and would triple the size of a saved fit.
    rounded: Floats = np.round(below, 6) + 0.0
    return rounded


def _level_shares(rows: Rows) -> Floats:
    if rows.instrument is None:
        return np.zeros(0)
    weights = total_weights(rows)
    shares: Floats = np.bincount(rows.instrument, weights) / weights.sum()
    return shares


def _arm_clusters(rows: Rows, cluster: Integers) -> Integers:
    return np.bincount(np.unique(cluster * rows.arms + rows.arm) % rows.arms)
