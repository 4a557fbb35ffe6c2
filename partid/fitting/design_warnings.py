"""Warnings about a comparison's design: its clusters, and how alike its arms are."""

from collections.abc import Iterator

import numpy as np

from partid.errors import FitWarning
from partid.results.record import Comparison
from partid.support import digits
from partid.trial import Trial

FEW_CLUSTERS = 10
_MOST_NAMED = 3


def design_warnings(comparison: Comparison) -> Iterator[FitWarning]:
    """Every one that applies."""
    takes = {result.model.takes for result in comparison.results}
    if "figures" in takes:
        yield from _few_clusters(comparison.trial)
        yield from _poor_overlap(comparison.trial)
    yield from _lone_strata(comparison.trial, on_cells="cells" in takes)


def _few_clusters(trial: Trial) -> Iterator[FitWarning]:
    clusters = trial.figures.clusters
    if clusters is not None and clusters < FEW_CLUSTERS:
        yield FitWarning(
            "few_clusters",
            f"There are only {clusters} clusters. The intervals are widened for that, but with "
            f"under {FEW_CLUSTERS} the variation between clusters is poorly known, and they may "
            "still be too narrow.",
        )


def _poor_overlap(trial: Trial) -> Iterator[FitWarning]:
    if trial.figures.poor_overlap:
        arms = "The two arms" if trial.figures.arms == 2 else "The control and another arm"
        yield FitWarning(
            "poor_overlap",
            f"{arms} overlap poorly: they share only {trial.figures.overlap:.0%} of their "
            "distribution of covariates. Where one has people unlike any in the other, the pooled "
            "models rest on the shape of their regressions.",
        )


def _lone_strata(trial: Trial, *, on_cells: bool) -> Iterator[FitWarning]:
    present = trial.counts.any(axis=(2, 3))
    lone = np.flatnonzero(present.any(axis=0) & ~present.all(axis=0))
    if not len(lone):
        return
    names = [
        ", ".join(f"{f.name} = {level}" for f, level in zip(trial.covariates, levels, strict=True))
        for levels in (trial.strata[place] for place in lone[:_MOST_NAMED])
    ]
    more = "; and others" if len(lone) > _MOST_NAMED else ""
    people = int(trial.counts[:, lone].sum())
    paper = "the paper's models take the other arm's risk from the prior alone, and " * on_cells
    yield FitWarning(
        "one_arm_stratum",
        f"Only one arm has anyone in {len(lone):,} of the {present.shape[1]:,} strata "
        f"({'; '.join(names)}{more}), with {digits.share(people, trial.counts.sum())} of the "
        f"people. There {paper}the pooled models predict {'it' if on_cells else 'the other arm'} "
        "from the other strata.",
    )
