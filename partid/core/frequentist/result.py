"""What a standard analysis gives."""

from dataclasses import dataclass
from math import nan
from typing import Self

from partid.core.cells import Floats
from partid.core.effects import effect_of


@dataclass(frozen=True)
class Adjusted:
    """One row of the standard analyses. A figure that does not apply is NaN.

    `left_out` is empty, or says why the analysis could not be computed. `note` is what a reader
    must know of one that was. Both are clauses.
    """

    analysis: str
    risk_control: float = nan
    risk_treated: float = nan
    estimate: float = nan
    conf_low: float = nan
    conf_high: float = nan
    p_value: float = nan
    left_out: str = ""
    note: str = ""

    @classmethod
    def of(
        cls, analysis: str, risks: Floats, ends: tuple[float, float], p_value: float, note: str = ""
    ) -> Self:
        """From each arm's risk, or the one group's. The interval is cut off at ±1."""
        control, treated = map(float, risks) if len(risks) == 2 else (nan, nan)
        low, high = max(float(ends[0]), -1.0), min(float(ends[1]), 1.0)
        return cls(
            analysis, control, treated, float(effect_of(risks)), low, high, p_value, "", note
        )


def rounding_variance(people: float) -> float:
    """A risk's variance under this, a millionth of what one event would give, is rounding error."""
    return 1e-6 / people**2
