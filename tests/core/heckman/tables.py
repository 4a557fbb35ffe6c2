"""Tables for the tests of the Heckman model."""

import csv

import numpy as np

from partid.core.cells import Cells
from partid.core.heckman import Parameters, cell_probabilities
from partid.trial import Account, Factor, Trial
from tests.trials import real_trial, reference

# Each peak of the profile holds a good share of the posterior, with a deep valley between.
TWO_MODES = [[[235, 582, 431], [277, 86, 339]], [[119, 170, 276], [205, 151, 129]]]
# No non-event in one cell puts a kink in the likelihood at ρ = 1, and the maximum on it.
KINKED = [[[0, 30, 10], [20, 5, 6]], [[10, 10, 9], [30, 2, 1]]]
# One group, with three interviewers.
SURVEY = [[[150, 40, 210], [200, 75, 125], [240, 110, 50]]]

REFERENCE = reference("heckman.json")

# Preterm births by clinic (Michalowicz et al., NEJM 2006;355:1885). Two clinics lost nobody.
PRETERM = [
    [[92, 11, 2], [108, 15, 0], [78, 18, 0], [75, 9, 2]],
    [[95, 10, 1], [114, 10, 0], [81, 15, 0], [68, 15, 4]],
]


def random_cells(seed, people=300, levels=2, strata=1, arms=2):
    """A table from the model, with parameters drawn at random."""
    generator = np.random.default_rng(seed)
    shape = Cells.of(np.zeros((arms, strata, levels, 3)))
    terms = arms + strata - 1
    parameters = Parameters(
        np.r_[0.4, np.zeros(terms + levels - 2)] + generator.normal(0, 0.4, terms + levels - 1),
        generator.normal(0, 0.4, terms),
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
        arms=("placebo", "drug"),
        account=Account(people, people, people),
        instrument=Factor("site", sites, sites) if len(sites) > 1 else None,
        covariates=(Factor("age", ages, ages),) if len(ages) > 1 else (),
        strata=tuple((age,) for age in ages) if len(ages) > 1 else ((),),
    )


def antidepressant():
    """17 sites for 172 people. The test skips where the file is absent."""
    rows = list(csv.DictReader(real_trial("antidepressant.csv").read_text().splitlines()))
    sites = sorted({row["POOLINV"] for row in rows})
    counts = np.zeros((2, len(sites), 3))
    for row in rows:
        kind = {"no": 0, "yes": 1}.get(row["responder"], 2)
        counts[int(row["THERAPY"] == "DRUG"), sites.index(row["POOLINV"]), kind] += 1
    return Cells.of(counts)


def reference_counts(name):
    return np.array(REFERENCE[name]["counts"])


def wild_cells(seed):
    """A table from no model, of 3 to 20 million people, often with empty cells."""
    generator = np.random.default_rng(seed)
    shape = (2, generator.integers(1, 4), generator.integers(2, 6), 3)
    shares = generator.dirichlet(np.full(np.prod(shape), generator.choice([0.15, 0.5, 3])))
    return Cells.of(
        generator.multinomial(int(10 ** generator.uniform(0.5, 7.3)), shares).reshape(shape)
    )
