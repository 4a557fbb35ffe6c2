"""Made-up trials with earlier visits and drop-out at each, for the pooled models' coverage."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import expit

from partid.core.cells import MISSING, Floats, Integers
from partid.core.pooled.rows import Rows, Term

_POPULATION = 2_000_000


@dataclass(frozen=True)
class VisitsTrial:
    """A score at baseline, a covariate, and at each visit, an auxiliary. The last gives the risk.

    effect    what treatment adds to the score at the first visit
    leaving   in each arm, the latest score's slope on the log odds of leaving before the next
              visit or the outcome. About a third leave in all.
    dying     the share of those still followed who die instead. A death is a non-event, and
              counts as observed.
    gaps      the share of visits that those still followed miss, completely at random
    """

    size: int
    visits: int = 2
    effect: float = 0.8
    leaving: tuple[float, float] = (0.8, -0.8)
    dying: float = 0.0
    gaps: float = 0.0

    def draw(self, rng: np.random.Generator) -> tuple[Rows, Floats]:
        """One trial, and each arm's true risk."""
        arm = rng.integers(2, size=self.size)
        scores, alive, risks = self._course(rng, arm)
        outcome = (rng.random(self.size) < risks).astype(np.int64)
        followed, latest, visits = np.ones(self.size, bool), scores[0], []
        for step in range(self.visits + 1):
            chance = expit(np.take(self.leaving, arm) * latest - np.log(3 * self.visits + 2))
            leaves = followed & (rng.random(self.size) < chance)
            outcome[leaves] = MISSING
            followed &= ~leaves & alive[step]
            if step < self.visits:
                attends = followed & (rng.random(self.size) >= self.gaps)
                latest = np.where(attends, scores[step + 1], latest)
                visits.append(Term(values=np.where(attends, latest, np.nan)))
        terms = {"covariates": (Term(values=scores[0]),), "auxiliaries": tuple(visits)}
        return Rows(2, arm, outcome, np.ones_like(arm), **terms), _true_risks(self)

    def _course(self, rng: np.random.Generator, arm: Integers) -> tuple[Floats, Floats, Floats]:
        """Were nobody to leave: each score, who lives to each later step, and the risks."""
        scores = [rng.normal(size=len(arm))]
        for visit in range(self.visits):
            gain = self.effect * arm * (visit == 0)
            scores.append(0.8 * scores[-1] + gain + rng.normal(0, 0.6, len(arm)))
        alive = (rng.random((self.visits + 1, len(arm))) >= self.dying).cumprod(axis=0) > 0
        return np.array(scores), alive, alive[-1] * expit(2.5 * scores[-1] - 0.5)


@cache
def _true_risks(trial: VisitsTrial) -> Floats:
    arms = (np.full(_POPULATION, arm) for arm in range(2))
    return np.array([trial._course(np.random.default_rng(0), arm)[2].mean() for arm in arms])
