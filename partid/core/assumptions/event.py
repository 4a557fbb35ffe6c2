"""Every missing outcome is known: an event, or a non-event."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from partid.core.assumptions.base import PointBias, PooledArm
from partid.core.posterior import Words


@dataclass(frozen=True)
class EventBias(PointBias):
    """For pooled models: everyone who is missing had the event, ω = 1."""

    keyword: ClassVar[str] = "event"

    def log_odds_ratio(self, arm: PooledArm) -> float:
        """Infinite odds."""
        return np.inf

    def clause(self, words: Words, pooled: bool = True) -> str:
        """The assumption as a clause."""
        return f"everyone who is missing had {words.event}"


@dataclass(frozen=True)
class NonEventBias(PointBias):
    """For pooled models: nobody who is missing had the event, ω = 0 (non-responder imputation)."""

    keyword: ClassVar[str] = "non-event"

    def log_odds_ratio(self, arm: PooledArm) -> float:
        """Odds of 0."""
        return -np.inf

    def clause(self, words: Words, pooled: bool = True) -> str:
        """The assumption as a clause."""
        return f"nobody who is missing had {words.event}"
