"""How far the arms hold the same kinds of people.

The overlap of two distributions is the area under both densities. It is also the sum of the two
error rates of the best rule for telling them apart. So it is estimated from a propensity model,
with each person judged by the fit that leaves them out, which no number of small sites can flatter.
"""

import numpy as np

from partid.core.cells import CONTROL
from partid.core.pooled.deletion import Units, deletion
from partid.core.pooled.design import Design
from partid.core.pooled.regression import regress
from partid.core.pooled.rows import Rows
from partid.core.pooled.tidy import total_weights

POOR_OVERLAP = 0.75
"""The overlap of two normal distributions 0.64 standard deviations apart."""

_STANDARD_ERRORS = 3.5


def overlap(rows: Rows, design: Design) -> tuple[float | None, bool]:
    """The least overlap of an arm with the control, and whether any is poor beyond chance."""
    if rows.arms == 1 or design.columns == 1:
        return None, False
    pairs = [_with_control(rows, design, arm) for arm in range(1, rows.arms)]
    return min(shared for shared, _ in pairs), any(
        shared < POOR_OVERLAP and 1 - shared > _STANDARD_ERRORS * error for shared, error in pairs
    )


def _with_control(rows: Rows, design: Design, arm: int) -> tuple[float, float]:
    """One arm's overlap, and that estimate's standard error if the arms were alike."""
    treated, control = rows.arm == arm, rows.arm == CONTROL
    weights = total_weights(rows) * (treated | control)
    fit = regress(design, treated, weights)
    left_out = fit.logits + deletion(fit, Units.people(rows)).change
    in_treated, in_control = weights @ treated, weights @ control
    looks_treated = left_out > np.log(in_treated / in_control)
    contrast = treated / in_treated - control / in_control
    shared = 1 - (weights * contrast) @ looks_treated
    units = Units.of(rows)
    influence = (
        units.removed * contrast * (looks_treated - np.average(looks_treated, weights=weights))
    )
    variance = units.copies @ np.add.reduceat(influence, units.edges[:-1]) ** 2
    return float(np.clip(shared, 0, 1)), float(np.sqrt(variance))
