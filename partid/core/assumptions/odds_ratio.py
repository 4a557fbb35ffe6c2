"""The odds of the event among the missing are within a range of those among the observed."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from partid.core.assumptions.base import Bias, comparison, the_missing
from partid.core.posterior import Words
from partid.errors import PartidError, checked_number


@dataclass(frozen=True)
class OddsRatioBias(Bias):
    """In every cell, odds(ω) / odds(π) is between `low` and `high`, which may be 0 and inf.

    This is the informative-missingness odds ratio: the odds of the event among the missing over
    those among the observed.
    """

    keyword: ClassVar[str] = "odds-ratio"
    forms: ClassVar[dict[int, str]] = {2: "(low,high)"}
    low: float
    high: float

    def __post_init__(self) -> None:
        try:
            low = checked_number("odds_ratio", self.low, "", lambda x: 0 <= x < np.inf)
            high = checked_number("odds_ratio", self.high, "", lambda x: x > low)
        except PartidError:
            raise PartidError(
                f"An odds-ratio range needs two numbers with 0 ≤ low < high, but has {self.low!r} "
                f"and {self.high!r}. For one fixed odds ratio, use the tipping point.",
                "odds_ratio",
            ) from None
        object.__setattr__(self, "low", low)
        object.__setattr__(self, "high", high)

    @property
    def log_odds_ratios(self) -> tuple[float, float]:
        """The range allowed for logit ω − logit π."""
        return float(np.log(self.low)) if self.low else -np.inf, float(np.log(self.high))

    def clause(self, words: Words, pooled: bool = False) -> str:
        """The assumption as a clause."""
        if self.high < np.inf:
            start = f"between {self.low:g} and" if self.low else "less than"
            times = f"{start} {self.high:g}"
        elif self.low:
            times = f"more than {self.low:g}"
        else:
            return super().clause(words)
        return (
            f"the odds of {words.event} among {the_missing(pooled)} are {times} times the odds "
            f"among {comparison(pooled)}"
        )
