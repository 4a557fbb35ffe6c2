"""The risk among the missing probably differs from that among the observed, in a given way."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import betainc

from partid.core.assumptions.base import Bias, comparison, the_missing
from partid.core.cells import Floats
from partid.core.logits import log_beta_peak
from partid.core.posterior import Words
from partid.errors import checked_number


@dataclass(frozen=True)
class BetaBias(Bias):
    """In every cell, (ω − π + 1) / 2 is weighted by the Beta(`a`, `b`) density; both are ≥ 1.

    With a > b the event is probably more common among the missing than the observed, as in the
    paper's Sat-OR-normal-beta. Swap the two for the other direction.
    """

    keyword: ClassVar[str] = "beta"
    forms: ClassVar[dict[int, str]] = {0: "", 2: "(a,b)"}
    a: float = 4.0
    b: float = 2.0

    def __post_init__(self) -> None:
        rule = "a pair (a, b) of numbers that are each at least 1"
        for name in ("a", "b"):
            value = checked_number("beta", getattr(self, name), rule, lambda x: 1 <= x < np.inf)
            object.__setattr__(self, name, value)

    def log_smooth_weight(self, unobserved: Floats, ratio: Floats) -> Floats:
        """The Beta density over its maximum."""
        logits = unobserved, unobserved - ratio
        return self.log_smooth_weight_at_odds(*(np.exp(np.clip(x, -300, 300)) for x in logits))

    def log_smooth_weight_at_odds(self, unobserved: Floats, observed: Floats) -> Floats:
        """From sums of odds, so that nothing cancels where the difference is near ±1."""
        both = (1 + unobserved * observed) / 2
        above, below = both + unobserved, both + observed
        whole = above + below
        weight: Floats = (self.a - 1) * np.log(above / whole) + (self.b - 1) * np.log(below / whole)
        return weight - log_beta_peak(self.a, self.b)

    @property
    def pooled_log_weight(self) -> Callable[[Floats], Floats]:
        """The Beta density of (ω − m + 1) / 2, but for a constant."""
        return lambda gap: (self.a - 1) * np.log(1 + gap) + (self.b - 1) * np.log(1 - gap)

    def clause(self, words: Words, pooled: bool = False) -> str:
        """The assumption as a clause."""
        weight = f"a Beta({self.a:g}, {self.b:g}) weight on the difference"
        among = f"common among {the_missing(pooled)} than among {comparison(pooled)}"
        if self.a == self.b:
            return f"{words.event} is as likely to be more common as less {among} ({weight})"
        share = betainc(min(self.a, self.b), max(self.a, self.b), 0.5)
        percent = f"{share:.0%}" if share < 0.99 else "over 99%"
        return (
            f"{words.event} is probably {'more' if self.a > self.b else 'less'} {among} "
            f"({weight}, {percent} of it on that side)"
        )
