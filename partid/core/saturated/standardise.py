"""From risks in the cells to the risk in each arm, with weights pooled over the arms."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from partid.core.cells import Cells, Floats
from partid.core.posterior import Sampling

StratumRisks = Callable[[int, slice], Floats]
"""Given a stratum and a slice of the draws, its risks `[..., level, draw]`."""

_DRAWS_AT_ONCE = 2**16
_CELL_DRAWS_AT_ONCE = 2**20


def observed_weights(cells: Cells) -> Floats:
    """Each `[stratum, level]`'s share of all the participants; equal shares if there are none."""
    people = cells.counts.sum(axis=(0, 3)).astype(np.float64)
    return people / people.sum() if people.any() else np.full(people.shape, 1 / people.size)


def weight_draws(
    cells: Cells, sampling: Sampling, rng: np.random.Generator, fixed: bool = False
) -> Iterator[tuple[int, slice, Floats]]:
    """Each stratum, a block of the draws, and weights `[level, draw]` in proportion to θ P(z | c).

    θ is Dirichlet(κ + counts) and P(z | c) is Dirichlet(1 + counts), unless they are `fixed` at
    the observed shares.
    """
    people = cells.counts.sum(axis=(0, 3))
    observed = observed_weights(cells)
    step = min(_CELL_DRAWS_AT_ONCE // cells.levels + 1, _DRAWS_AT_ONCE)
    for stratum, start in product(range(cells.strata), range(0, sampling.draws, step)):
        size = min(step, sampling.draws - start)
        if fixed:
            weights = np.broadcast_to(observed[stratum, :, None], (cells.levels, size))
        else:
            weights = _level_weights(rng, people[stratum] + 1.0, size)
            if cells.strata > 1:
                weights *= rng.standard_gamma(people[stratum].sum() + sampling.kappa, size)
        yield stratum, slice(start, start + size), weights


def standardise(
    cells: Cells,
    sampling: Sampling,
    rng: np.random.Generator,
    risks: StratumRisks,
    *,
    fixed_weights: bool = False,
) -> Floats:
    """Draws of Σ_c θ_c Σ_z P(z | c) risks, `[draw, ...]`.

    `risks` is asked for one stratum after another, a block of draws at a time, so memory does not
    grow with the table. Progress is reported here.
    """
    sums: dict[int, Floats] = {}
    total_weight = np.zeros(sampling.draws)
    for stratum, block, weights in weight_draws(cells, sampling, rng, fixed_weights):
        total_weight[block] += weights.sum(axis=0)
        weighted = np.einsum("...zd,zd->...d", risks(stratum, block), weights)
        sums[block.start] = sums.get(block.start, 0) + weighted
        if sampling.progress:
            sampling.progress((stratum + block.stop / sampling.draws) / cells.strata)
    means: Floats = np.clip(np.concatenate(list(sums.values()), axis=-1) / total_weight, 0, 1)
    return np.moveaxis(means, -1, 0)


def _level_weights(rng: np.random.Generator, shapes: Floats, size: int) -> Floats:
    if len(shapes) == 1:
        return np.ones((1, size))
    gammas = np.stack([rng.standard_gamma(shape, size) for shape in shapes])
    weights: Floats = gammas / gammas.sum(axis=0)
    return weights
