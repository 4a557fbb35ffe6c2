"""The missing are missing at random."""

from dataclasses import dataclass
from typing import ClassVar

from partid.core.assumptions.base import PointBias, PooledArm, comparison
from partid.core.posterior import Words


@dataclass(frozen=True)
class MarBias(PointBias):
    """For pooled models: the missing have the risk that their observed data predict, ω = m."""

    keyword: ClassVar[str] = "mar"

    def log_odds_ratio(self, arm: PooledArm) -> float:
        """No shift."""
        return 0.0

    def clause(self, words: Words, pooled: bool = True) -> str:
        """The assumption as a clause."""
        return (
            f"{words.event} is as common among those who are missing as among "
            f"{comparison(pooled=True)} (missing at random)"
        )
