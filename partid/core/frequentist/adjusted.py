"""The standard analyses that need participants' rows, and so are computed with the fit."""

from dataclasses import dataclass

from partid.core.pooled.rows import Rows


@dataclass(frozen=True)
class Adjusted:
    """One row of the standard analyses. A figure that does not apply is NaN.

    `left_out` is empty, or says why the analysis could not be computed.
    """

    analysis: str
    risk_control: float
    risk_treated: float
    estimate: float
    conf_low: float
    conf_high: float
    p_value: float
    left_out: str = ""


def adjusted_analyses(rows: Rows, treated: int, level: float) -> tuple[Adjusted, ...]:
    """Those that compare the arm `treated` with the control; 0 for one group."""
    return ()
