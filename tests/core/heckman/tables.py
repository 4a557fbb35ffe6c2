"""Tables for the tests of the Heckman model."""

import json
from pathlib import Path

import numpy as np

from partid.core.cells import Cells
from partid.core.heckman import Parameters, cell_probabilities
from partid.trial import Account, Factor, Trial

REFERENCE = json.loads((Path(__file__).parents[2] / "reference" / "heckman.json").read_text())

# Preterm births by clinic (Michalowicz et al., NEJM 2006;355:1885). Two clinics lost nobody.
PRETERM = [
    [[92, 11, 2], [108, 15, 0], [78, 18, 0], [75, 9, 2]],
    [[95, 10, 1], [114, 10, 0], [81, 15, 0], [68, 15, 4]],
]


def random_cells(seed, people=300, levels=2, strata=1):
    """A table from the model, with parameters drawn at random."""
    generator = np.random.default_rng(seed)
    shape = Cells.of(np.zeros((2, strata, levels, 3)))
    parameters = Parameters(
        np.r_[0.4, np.zeros(levels + strata - 1)] + generator.normal(0, 0.4, levels + strata),
        generator.normal(0, 0.4, strata + 1),
        generator.uniform(-0.9, 0.9),
    )
    shares = cell_probabilities(shape, parameters)
    counts = generator.multinomial(people, shares.ravel() / shares.sum()).reshape(shares.shape)
    return Cells.of(counts if strata > 1 else counts[:, 0])


def trial_of(counts):
    """A trial with the instrument `site` (A, B, ...), and the covariate `age` (0, 1, ...)."""
    cells = counts if isinstance(counts, Cells) else Cells.of(counts)
    sites = tuple(chr(ord("A") + level) for level in range(cells.levels))
    ages = tuple(map(str, range(cells.strata)))
    people = int(cells.counts.sum())
    return Trial(
        cells.counts,
        outcome="response",
        event="yes",
        non_event="no",
        treatment="arm",
        control="placebo",
        treated="drug",
        account=Account(people, people, people),
        instrument=Factor("site", sites, sites) if len(sites) > 1 else None,
        covariates=(Factor("age", ages, ages),) if len(ages) > 1 else (),
        strata=tuple((age,) for age in ages) if len(ages) > 1 else ((),),
    )
