"""The missing had the event less often than the observed."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from partid.core.assumptions.base import Bias, comparison, the_missing
from partid.core.posterior import Words


@dataclass(frozen=True)
class NegativeBias(Bias):
    """In every cell, the event is less common among the missing than among the observed: ω < π."""

    keyword: ClassVar[str] = "negative"

    @property
    def log_odds_ratios(self) -> tuple[float, float]:
        """The range allowed for logit ω − logit π."""
        return -np.inf, 0.0

    def clause(self, words: Words, pooled: bool = False) -> str:
        """The assumption as a clause."""
        return (
            f"{words.event} is less common among {the_missing(pooled)} than among "
            f"{comparison(pooled)}"
        )
