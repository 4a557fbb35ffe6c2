"""Weighted logistic regression at its posterior mode, with large factors shrunken."""

from dataclasses import dataclass

import numpy as np

from partid.core.cells import Floats
from partid.core.logits import expit, softplus
from partid.core.pooled.design import INTERCEPT_SD, SLOPE_SD, Design
from partid.core.pooled.rows import Mask

SCALES = (0.05, 2.5)
"""The range of a large factor's τ."""

_FIRST_SCALE = 0.3
_MOST_STEPS, _MOST_SCALE_STEPS = 300, 40
# Twice the gain in the log posterior that Newton's next step promises.
_NEAR, _CONVERGED = 1.0, 1e-9
_SETTLED = 2e-3


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted model.

    events       each row's outcome, or the chance of it
    fitted       whether each row took part
    precisions   of each coefficient's prior
    inverse      of the log posterior's curvature, H⁻¹
    logits       each row's prediction
    """

    design: Design
    events: Mask | Floats
    fitted: Mask
    precisions: Floats
    coefficients: Floats
    inverse: Floats
    logits: Floats


def regress(
    design: Design, events: Mask | Floats, weights: Floats, sd: float | None = None
) -> Regression:
    """Newton's method, with a scoring step for the τ² whenever the coefficients are near.

    `sd`, if given, is the scale of every coefficient's prior, and nothing is shrunken.
    """
    precisions = np.full(design.columns, (sd or SLOPE_SD) ** -2)
    precisions[design.intercepts] = (sd or INTERCEPT_SD) ** -2
    shrunken = [columns for factor, columns in design.placed() if factor.shrunken and not sd]
    scales = _Scales(design, precisions, shrunken)
    coefficients = np.zeros(design.columns)
    odds = (weights @ events + 0.5) / (weights @ (1 - events) + 0.5)
    coefficients[design.intercepts] = np.log(odds)
    logits = design.times(coefficients)
    enough = _CONVERGED + 1e-20 * weights.sum()

    def loss(coefficients: Floats, logits: Floats) -> float:
        misfit = weights @ (softplus(-np.abs(logits)) + logits * (1.0 * (logits > 0) - events))
        return float(misfit + precisions @ coefficients**2 / 2)

    for _ in range(_MOST_STEPS):
        risks = expit(logits)
        variances = weights * risks * (1 - risks)
        information = design.information(variances)
        score = design.totals(weights * (events - risks))
        inverse = _inverse(information, precisions)
        step = inverse @ (score - precisions * coefficients)
        gain = step @ (score - precisions * coefficients)
        if gain < _NEAR and not scales.settled:
            scales.improve(coefficients + step, inverse, variances * (1 - 2 * risks))
            inverse = _inverse(information, precisions)
            step = inverse @ (score - precisions * coefficients)
            gain = np.inf
        change = design.times(step)
        # A step that moves no log odds by more than 1 always lowers the loss.
        if np.abs(change).max() > 1:
            before = loss(coefficients, logits)
            while np.abs(change).max() > 1 and loss(coefficients + step, logits + change) > before:
                step, change = step / 2, change / 2
        coefficients, logits = coefficients + step, logits + change
        if gain < enough:
            break
    return Regression(design, events, weights > 0, precisions, coefficients, inverse, logits)


class _Scales:
    """Fisher scoring on the Laplace marginal likelihood. It writes 1/τ² into `precisions`."""

    def __init__(self, design: Design, precisions: Floats, columns: list[slice]) -> None:
        self._design, self._precisions, self._columns = design, precisions, columns
        self._set(np.full(len(self._columns), _FIRST_SCALE**2))
        self._last: tuple[Floats, Floats] | None = None
        self._steps = 0
        self.settled = not self._columns

    def improve(self, mode: Floats, inverse: Floats, skews: Floats) -> None:
        """One step. `skews` are the derivatives of the rows' weights in H by their log odds."""
        now, (least, most) = self._variances, np.square(SCALES)
        score = self._score(mode, inverse, skews)
        free = np.where(score > 0, now < most, now > least)
        step = np.zeros(len(now))
        if free.any():
            curvature = self._curvature(inverse, score, free)
            step[free] = np.linalg.lstsq(curvature, score[free], 1e-9)[0]
        moved = np.clip(now + step, least, most)
        self._last = now, score
        self._steps += 1
        self.settled = np.abs(moved / now - 1).max() < _SETTLED or self._steps >= _MOST_SCALE_STEPS
        self._set(moved)

    def _set(self, variances: Floats) -> None:
        self._variances = variances
        for columns, variance in zip(self._columns, variances, strict=True):
            self._precisions[columns] = 1 / variance

    def _score(self, mode: Floats, inverse: Floats, skews: Floats) -> Floats:
        """The derivative by each τ², which includes that of H as the mode moves."""
        pull = inverse @ self._design.totals(skews * self._design.quadratic(inverse))
        spread = mode * (mode - pull) + inverse.diagonal()
        by_column = self._precisions * (self._precisions * spread - 1) / 2
        return np.array([by_column[columns].sum() for columns in self._columns])

    def _curvature(self, inverse: Floats, score: Floats, free: Mask) -> Floats:
        """The expected information, rescaled to the curvature that the last step met."""
        precisions = self._precisions
        squares = (np.diag(precisions) - precisions[:, None] * inverse * precisions) ** 2 / 2
        matrix = np.array([[squares[a, b].sum() for a in self._columns] for b in self._columns])
        if self._last is not None:
            moved = self._variances - self._last[0]
            met = moved @ (self._last[1] - score) / max(moved @ matrix @ moved, 1e-300)
            # Far from the maximum the curvature changes too fast for the last step to tell it.
            if np.abs(np.log(self._variances / self._last[0])).max() < 1:
                matrix *= np.clip(met, 0.25, 16)
        return matrix[np.ix_(free, free)]


def _inverse(information: Floats, precisions: Floats) -> Floats:
    from scipy.linalg.lapack import dpotrf, dpotri  # Slow to import, and reading needs none.

    # The tiny ridge is above rounding error, so the matrix stays positive at any count.
    diagonal = precisions + 1e-13 * information.diagonal()
    root, _ = dpotrf(information + np.diag(diagonal), lower=True)
    lower, _ = dpotri(root, lower=True, overwrite_c=True)
    inverse: Floats = lower + lower.T
    inverse[np.diag_indices_from(inverse)] /= 2
    return inverse
