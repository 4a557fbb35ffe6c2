"""The missing had the event more often than the observed."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from partid.core.assumptions.base import Bias, comparison, the_missing
from partid.core.posterior import Words


@dataclass(frozen=True)
class PositiveBias(Bias):
    """In every cell, the event is more common among the missing than among the observed: ω > π."""

    keyword: ClassVar[str] = "positive"

    @property
    def log_odds_ratios(self) -> tuple[float, float]:
        """The range allowed for logit ω − logit π."""
        return 0.0, np.inf

    def clause(self, words: Words, pooled: bool = False) -> str:
        """The assumption as a clause."""
        return (
            f"{words.event} is more common among {the_missing(pooled)} than among "
            f"{comparison(pooled)}"
        )
