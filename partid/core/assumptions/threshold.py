"""The instrument's bearing on the outcome is limited."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from partid.core.assumptions.base import Ends, Instrument, sentence
from partid.core.cells import Floats
from partid.core.dirichlet import Prior, Proposals, Shapes
from partid.core.logits import shift_odds
from partid.core.posterior import Words
from partid.core.quadrature.coupling import Coupling, LogitSampler
from partid.core.quadrature.curve import Curve
from partid.core.quadrature.windowed import windowed
from partid.errors import PartidError, checked_number, option


@dataclass(frozen=True)
class ThresholdInstrument(Instrument):
    """The odds ratio of the outcome between any two levels of the instrument is under `threshold`.

    This is the paper's Sat-OR-thresh, and `threshold` its t, above 1. Where the instrument has two
    levels, a pair (t_l, t_h) limits the odds at the later level over those at the earlier.
    """

    keyword: ClassVar[str] = "threshold"
    forms: ClassVar[dict[int, str]] = {0: "", 1: "(t)", 2: "(low,high)"}
    threshold: float | tuple[float, float] = 1.5

    def __post_init__(self) -> None:
        rule = "a number above 1, or a pair (low, high) of positive numbers with low < high"
        given = np.asarray(self.threshold, dtype=object)
        checked: float | tuple[float, float]
        if given.shape == (2,):
            low = checked_number("threshold", given[0], rule, lambda t: 0 < t < np.inf)
            checked = low, checked_number("threshold", given[1], rule, lambda t: low < t < np.inf)
        else:
            checked = checked_number("threshold", self.threshold, rule, lambda t: 1 < t < np.inf)
        object.__setattr__(self, "threshold", checked)

    @property
    def _window(self) -> tuple[float, float]:
        """The last level's log odds, less the first number, are within the second of the rest."""
        if isinstance(self.threshold, tuple):
            low, high = np.log(self.threshold)
            return (low + high) / 2, (high - low) / 2
        return 0.0, np.log(self.threshold)

    def describe(self, words: Words) -> str:
        """The assumption as a sentence."""
        if isinstance(self.threshold, tuple):
            low, high = self.threshold
            clause = (
                f"the odds of {words.event} at the later level of {words.instrument} are between "
                f"{low:g} and {high:g} times those at the earlier"
            )
        else:
            clause = (
                f"the odds of {words.event} differ by less than a factor of {self.threshold:g} "
                f"between any two levels of {words.instrument}"
            )
        return sentence(clause, words, "Within each arm")

    def check(self, levels: int, prior: Prior) -> None:
        """Refuse a pair of thresholds unless there are two levels."""
        if isinstance(self.threshold, tuple) and levels != 2:
            raise PartidError(
                f"A pair of thresholds needs an instrument with 2 levels, but this one has "
                f"{levels}. Give {option('threshold')} one number.",
                "threshold",
            )

    def narrow(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Each end is cut to within the threshold of the tightest."""
        floor, ceiling = self.pooled_limits(low, high, None)
        return np.maximum(low, floor), np.minimum(high, ceiling)

    def pooled_limits(self, low: Floats, high: Floats, rng: np.random.Generator | None) -> Ends:
        """The tightest ends, moved out by the threshold."""
        offset, width = self._window

        def moved(risks: Floats, by: float) -> Floats:
            return np.concatenate([risks[:-1], shift_odds(risks[-1:], by)])

        floor = shift_odds(moved(low, -offset).max(axis=0), -width)
        ceiling = shift_odds(moved(high, -offset).min(axis=0), width)
        return (
            moved(np.broadcast_to(floor, low.shape), offset),
            moved(np.broadcast_to(ceiling, high.shape), offset),
        )

    def couple(self, curves: Sequence[Curve]) -> Coupling:
        """One level has the lowest log odds; given that, the rest are independent in a window."""
        shift, width = self._window
        coupling = windowed([*curves[:-1], curves[-1].shifted(-shift)], width)
        shifts = np.append(np.zeros(len(curves) - 1), shift)[:, None]

        def sampler() -> LogitSampler:
            draw = coupling.sampler()
            return lambda rng, size: draw(rng, size) + shifts

        return Coupling(coupling.log_evidence, sampler)

    def propose(
        self, shapes: Shapes, rng: np.random.Generator, size: int
    ) -> tuple[Proposals, Floats]:
        """Accept where the log odds are close enough."""
        offset, width = self._window
        proposals = shapes.draw(rng, size)
        logits = proposals.risk_logits()
        logits[-1] -= offset
        return proposals, np.where(np.ptp(logits, axis=0) < width, 0.0, -np.inf)
