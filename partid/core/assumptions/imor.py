"""The informative missingness odds ratio has a log-normal prior."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from partid.core.assumptions.base import PointBias, PooledArm, comparison, the_missing
from partid.core.cells import Floats
from partid.core.posterior import Words
from partid.errors import checked_number

_LARGEST = 50


@dataclass(frozen=True)
class ImorBias(PointBias):
    """For pooled models: logit ω − logit m is drawn from N(`mean`, `sd`²), for each arm apart.

    This is the log of the informative missingness odds ratio of White, Higgins and Wood (2008).
    An `sd` of 0 fixes it.
    """

    keyword: ClassVar[str] = "imor"
    forms: ClassVar[dict[int, str]] = {2: "(mean,sd)"}
    mean: float
    sd: float

    def __post_init__(self) -> None:
        for name, least in (("mean", -_LARGEST), ("sd", 0)):
            rule = f"a log odds ratio's mean and sd, with the {name} from {least} to {_LARGEST}"
            value = getattr(self, name)
            checked = checked_number("imor", value, rule, lambda x: least <= x <= _LARGEST)  # noqa: B023
            object.__setattr__(self, name, checked)

    def log_odds_ratio(self, arm: PooledArm) -> Floats | float:
        """One draw for the arm."""
        return self.mean + self.sd * arm.normal(self.spec)

    def clause(self, words: Words, pooled: bool = True) -> str:
        """The assumption as a clause."""
        low, middle, high = np.exp(self.mean + self.sd * np.array([-1.96, 0, 1.96]))
        odds = f"the odds of {words.event} among {the_missing(pooled=True)} are"
        times = f"{middle:.3g} times the odds among {comparison(pooled=True)}"
        if self.sd == 0:
            return f"{odds} {times}"
        apart = ", independently in each arm" if words.arms > 1 else ""
        return (
            f"{odds} about {times} (95% of the weight is between {low:.3g} and {high:.3g}{apart})"
        )
