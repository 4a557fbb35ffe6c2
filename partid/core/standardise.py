"""From risks in the cells to the risk in each arm, with weights pooled over the arms."""

from collections.abc import Callable

import numpy as np

from partid.core.cells import Cells, Floats
from partid.core.posterior import Sampling

StratumRisks = Callable[[int, slice], Floats]
"""Given a stratum and a slice of the draws, its risks `[..., level, draw]`."""

_DRAWS_AT_ONCE = 2**14
_CELL_DRAWS_AT_ONCE = 2**20


def observed_weights(cells: Cells) -> Floats:
    """Each `[stratum, level]`'s share of all the participants; equal shares if there are none."""
    people = cells.counts.sum(axis=(0, 3)).astype(np.float64)
    return people / people.sum() if people.any() else np.full(people.shape, 1 / people.size)


def standardise(
    cells: Cells,
    sampling: Sampling,
    rng: np.random.Generator,
    risks: StratumRisks,
    *,
    fixed_weights: bool = False,
) -> Floats:
    """Draws of Σ_c θ_c Σ_z P(z | c) risks, `[draw, ...]`.

    θ is Dirichlet(κ + counts) and P(z | c) is Dirichlet(1 + counts), unless `fixed_weights` holds
    them at the observed shares. `risks` is asked for one stratum after another, a block of draws
    at a time, so memory does not grow with the table. Progress is reported here.
    """
    people = cells.counts.sum(axis=(0, 3))
    observed = observed_weights(cells)
    step = min(_CELL_DRAWS_AT_ONCE // cells.levels + 1, _DRAWS_AT_ONCE)
    blocks = [slice(i, min(i + step, sampling.draws)) for i in range(0, sampling.draws, step)]
    sums: dict[int, Floats] = {}
    total_weight = np.zeros(sampling.draws)
    for stratum in range(cells.strata):
        for i, block in enumerate(blocks):
            size = block.stop - block.start
            if fixed_weights:
                weights = np.broadcast_to(observed[stratum, :, None], (cells.levels, size))
            else:
                weights = _level_weights(rng, people[stratum] + 1.0, size)
                if cells.strata > 1:
                    weights *= rng.standard_gamma(people[stratum].sum() + sampling.kappa, size)
            total_weight[block] += weights.sum(axis=0)
            sums[i] = sums.get(i, 0) + np.einsum("...zd,zd->...d", risks(stratum, block), weights)
            if sampling.progress:
                sampling.progress((stratum + block.stop / sampling.draws) / cells.strata)
    means = np.concatenate(list(sums.values()), axis=-1) / total_weight
    return np.moveaxis(np.clip(means, 0, 1), -1, 0)


def _level_weights(rng: np.random.Generator, shapes: Floats, size: int) -> Floats:
    if len(shapes) == 1:
        return np.ones((1, size))
    gammas = np.stack([rng.standard_gamma(shape, size) for shape in shapes])
    weights: Floats = gammas / gammas.sum(axis=0)
    return weights
