"""Made-up trials whose true risks are known, for the coverage of the pooled models."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.special import expit, logit, ndtri

from partid.core.cells import MISSING, Floats
from partid.core.pooled.rows import FOLLOWS_MODEL, Rows, Term

_POPULATION = 2_000_000


@dataclass(frozen=True)
class Trial:
    """A trial whose log odds, of the event and of being missing, are sums of these terms.

    risk, missing    each arm's log odds for an average person
    score, leaving   the slope of a normal baseline score on the event, and on being missing in
                     each arm; the score is a covariate unless both are 0
    curve            the slope of the score's square on the event, which the working model lacks
    sites            how many; their effects on the event have a standard deviation of 0.5
    confounding      the score's slope on being treated
    auxiliary        the slope of a later score, which treatment raises, on the event; it replaces
                     the baseline score as the cause of being missing
    clusters         how many are randomised, of uneven size; their effects have a standard
                     deviation of 0.5 on the event, and 0.3 on being missing
    oversampling     how far the sample's score lies above the population's; weights undo it, and
                     the score, which is then no covariate, doubles its slope under treatment
    named            the log odds that a missing person of average score has a named reason
    truth            what holds of the missing: "mar", "reference" or "imor", or "named reference"
                     for jump to reference in the named reason and MAR in the rest
    """

    size: int
    risk: tuple[float, ...] = (-0.5, 0.1)
    missing: tuple[float, ...] = (-1.2, -0.9)
    treated_share: float = 0.5
    score: float = 0.0
    leaving: tuple[float, ...] = (0.0, 0.0)
    curve: float = 0.0
    sites: int = 0
    confounding: float = 0.0
    auxiliary: float = 0.0
    clusters: int = 0
    oversampling: float = 0.0
    named: float | None = None
    truth: str = "mar"

    def draw(self, rng: np.random.Generator) -> tuple[Rows, Floats]:
        """One trial, and each arm's true risk."""
        rows, risks, missing, named = self._people(rng, None)
        outcome = np.where(rng.random(self.size) < missing, MISSING, rng.random(self.size) < risks)
        rows = replace(rows, outcome=outcome)
        if self.named is not None:
            reason = np.where(rng.random(self.size) < named, 0, FOLLOWS_MODEL)
            rows = replace(rows, reason=reason, reasons=1)
        observed, shares, mar_risks = _population(self)
        mar = logit(observed + (shares * mar_risks).sum(axis=0))
        shifts = {
            "mar": 0.0,
            "reference": mar[0] - mar,
            "named reference": np.outer([1, 0], mar[0] - mar),
            "imor": rng.normal(*IMOR, size=len(mar)),
        }[self.truth]
        return rows, observed + (shares * expit(logit(mar_risks) + shifts)).sum(axis=0)

    def _people(
        self, rng: np.random.Generator, everyone_in: int | None
    ) -> tuple[Rows, Floats, Floats, Floats]:
        """Rows with no outcome yet, and each one's chance of the event, of leaving, and of why."""
        size, arms = self.size if everyone_in is None else _POPULATION, len(self.risk)
        score = rng.normal(self.oversampling, size=size)
        arm = rng.random(size) < expit(logit(self.treated_share) + self.confounding * score)
        cluster, event, leaving = None, np.zeros(size), np.zeros(size)
        if self.clusters:
            count = self.clusters if everyone_in is None else size
            sizes = rng.uniform(0.5, 1.5, count)
            cluster = rng.choice(count, size, p=sizes / sizes.sum())
            arm = np.diff(np.floor(self.treated_share * np.arange(count + 1)))[cluster]
            event, leaving = (rng.normal(0, sd, count)[cluster] for sd in (0.5, 0.3))
        arm = arm.astype(np.int64) if everyone_in is None else np.full(size, everyone_in)
        covariates = [Term(values=score)] if self.score and not self.oversampling else []
        if self.sites:
            site = rng.integers(self.sites, size=size)
            event += 0.5 * ndtri((site + 0.5) / self.sites)
            covariates.append(Term(site))
        later = 0.5 * score + 0.4 * arm + rng.normal(size=size)
        slope = self.score * (1 + arm * bool(self.oversampling))
        event += slope * score + self.curve * (score**2 - 1) + self.auxiliary * later
        leaving += np.take(self.leaving, arm) * (later if self.auxiliary else score)
        rows = Rows(
            arms,
            arm,
            np.full(size, MISSING),
            np.ones(size, dtype=np.int64),
            weight=np.exp(-self.oversampling * score) if self.oversampling else None,
            cluster=cluster,
            covariates=tuple(covariates),
            auxiliaries=(Term(values=later),) if self.auxiliary else (),
        )
        return (
            rows,
            expit(event + np.take(self.risk, arm)),
            expit(leaving + np.take(self.missing, arm)),
            expit((self.named or 0) + 0.5 * score),
        )


IMOR = (-0.5, 0.7)
"""The mean and standard deviation of each arm's true log odds ratio, drawn afresh in each trial."""


@cache
def _population(trial: Trial) -> tuple[Floats, Floats, Floats]:
    """With everyone in each arm: P(observed event), and `[(named, rest), arm]` P(missing) and m."""
    found = []
    for arm in range(len(trial.risk)):
        rows, risks, missing, named = trial._people(np.random.default_rng(0), arm)
        parts = np.array([1 - missing, missing * named, missing * (1 - named)])
        found.append(np.average([parts, parts * risks], axis=-1, weights=rows.weight))
    shares, events = np.moveaxis(found, 0, -1)
    return events[0], shares[1:], events[1:] / shares[1:]


@dataclass(frozen=True)
class InstrumentTrial:
    """A trial whose risks are 45% and 55% at every level of an instrument.

    real       whether the levels spread the missing share from 5% to 45%; otherwise it is 25%
    at_edge    whether the truth is the worst case: only non-events go missing in the control arm,
               and only events in the treated. Otherwise the missing are like the observed.
    reasons    whether 30% of the missing are MAR, and 20% have at most the MAR risk
    """

    size: int
    levels: int
    real: bool
    at_edge: bool = True
    reasons: bool = False

    def draw(self, rng: np.random.Generator) -> tuple[Rows, Floats]:
        """One trial, and each arm's true risk."""
        truth = np.array([0.45, 0.55])
        arm, level = rng.integers(2, size=self.size), rng.integers(self.levels, size=self.size)
        missing = np.linspace(0.05, 0.45, self.levels)[level] if self.real else 0.25
        # The share of the arm whose outcome is certain: 0 in the control arm, and 1 in the treated.
        extreme = missing * self.at_edge * (np.array([0.7, 0.5])[arm] if self.reasons else 1)
        events = rng.random(self.size) < (truth[arm] - extreme * arm) / (1 - extreme)
        outcome = np.where(rng.random(self.size) < missing, MISSING, events)
        rows = Rows(2, arm, outcome, np.ones_like(arm), instrument=level, levels=self.levels)
        if self.reasons:
            reason = rng.choice([0, 1, FOLLOWS_MODEL], self.size, p=[0.3, 0.2, 0.5])
            rows = replace(rows, reason=reason, reasons=2)
        return rows, truth
