"""Trials simulated from each model's prior, for calibration.

Nothing here uses partid's samplers, weights or likelihoods: each assumption is written out again
from its definition, and Heckman's trials are made person by person.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logit, ndtr

from partid.core.cells import Floats, Integers

InstrumentWeight = Callable[[Floats], Floats]
"""From risks `[proposal, level]`, a chance of acceptance for each proposal."""
BiasWeight = Callable[[Floats, Floats], Floats]
"""From the risks among the observed and among the missing, a chance of acceptance for each cell."""

_PROPOSALS = 200


def threshold(limit: float) -> InstrumentWeight:
    """No two levels' odds differ by more than a factor of `limit`."""
    return lambda risks: np.ptp(logit(risks), axis=1) < np.log(limit)


def normal(sigma: float) -> InstrumentWeight:
    """The normal weight on the levels' log odds."""
    return lambda risks: np.exp(-risks.shape[1] * logit(risks).var(axis=1) / sigma**2)


def odds_ratio(low: float, high: float) -> BiasWeight:
    """The odds among the missing over those among the observed are from `low` to `high`."""

    def weight(observed: Floats, unobserved: Floats) -> Floats:
        ratio = unobserved * (1 - observed) / (observed * (1 - unobserved))
        return np.where((low < ratio) & (ratio < high), 1.0, 0.0)

    return weight


def beta(a: float, b: float) -> BiasWeight:
    """The Beta(a, b) density of the shifted difference, over its maximum."""
    mode = (a - 1) / (a + b - 2)

    def weight(observed: Floats, unobserved: Floats) -> Floats:
        x = (unobserved - observed + 1) / 2
        return (x / mode) ** (a - 1) * ((1 - x) / (1 - mode)) ** (b - 1)

    return weight


POSITIVE, NEGATIVE = odds_ratio(1, np.inf), odds_ratio(0, 1)


@dataclass(frozen=True)
class Saturated:
    """A saturated model's prior. `biases` is (control, treated), and `exact` equates the risks."""

    instrument: InstrumentWeight | None = None
    biases: tuple[BiasWeight | None, BiasWeight | None] = (None, None)
    exact: bool = False
    alpha: tuple[float, float, float, float] = (1, 1, 1, 1)
    mar: bool = False

    def trial(
        self, rng: np.random.Generator, people: int, weights: Floats
    ) -> tuple[Integers, Floats]:
        """`counts[arm, stratum, level, 3]` and each arm's true risk; `weights[stratum, level]`."""
        strata, levels = weights.shape
        cells = np.array(
            [[self.stratum(rng, levels, bias) for _ in range(strata)] for bias in self.biases]
        )
        risks = cells[..., 1] + cells[..., 3]
        if self.mar:
            risks = cells[..., 1] / (cells[..., 0] + cells[..., 1])
        shares = cells * weights[..., None] / 2
        counts = rng.multinomial(people, shares.ravel()).reshape(shares.shape)
        counts[..., 2] += counts[..., 3]
        return counts[..., :3], (risks * weights).sum(axis=(1, 2))

    def stratum(self, rng: np.random.Generator, levels: int, bias: BiasWeight | None) -> Floats:
        """`[level, 4]`: the chances of a non-event and an event, observed and then missing."""
        while True:
            cells = self._proposals(rng, levels)
            chance = np.ones(_PROPOSALS)
            if self.instrument:
                chance *= self.instrument(cells[..., 1] + cells[..., 3])
            if bias:
                observed, unobserved = (
                    cells[..., i + 1] / cells[..., i : i + 2].sum(-1) for i in (0, 2)
                )
                chance *= bias(observed, unobserved).prod(axis=1)
            if len(accepted := np.flatnonzero(rng.random(_PROPOSALS) < chance)):
                return np.asarray(cells[accepted[0]])

    def _proposals(self, rng: np.random.Generator, levels: int) -> Floats:
        cells = rng.dirichlet(self.alpha, (_PROPOSALS, levels))
        if self.exact:
            # A Dirichlet's risk and who is observed given the outcome are apart. So equating the
            # risks multiplies their Beta densities, and leaves the rest as it is.
            events, non_events = sum(self.alpha[1::2]), sum(self.alpha[::2])
            risk = rng.beta(levels * (events - 1) + 1, levels * (non_events - 1) + 1, _PROPOSALS)
            for part, total in ((cells[..., 1::2], risk), (cells[..., ::2], 1 - risk)):
                part *= total[:, None, None] / part.sum(axis=-1, keepdims=True)
        return cells


@dataclass(frozen=True)
class Probit:
    """Heckman's prior: normal coefficients with this standard deviation, and ρ uniform."""

    sd: float = 2.5

    def trial(
        self, rng: np.random.Generator, people: int, weights: Floats
    ) -> tuple[Integers, Floats]:
        """As `Saturated.trial`."""
        strata, levels = weights.shape

        def effects(count: int) -> Floats:
            return np.append(0, rng.normal(0, self.sd, count - 1))

        selection, outcome = (
            rng.normal(0, self.sd) + effects(2)[:, None] + effects(strata) for _ in range(2)
        )
        instrument, rho = effects(levels), rng.uniform(-1, 1)
        arm = rng.integers(2, size=people)
        stratum, level = np.divmod(rng.choice(weights.size, people, p=weights.ravel()), levels)
        shared, own = rng.standard_normal((2, people))
        observed = selection[arm, stratum] + instrument[level] + shared > 0
        event = outcome[arm, stratum] + rho * shared + np.sqrt(1 - rho**2) * own > 0
        counts = np.zeros((2, strata, levels, 3), dtype=np.int64)
        np.add.at(counts, (arm, stratum, level, np.where(observed, event, 2)), 1)
        return counts, ndtr(outcome) @ weights.sum(axis=1)
