"""μ′: each person's risk given the auxiliaries that they have, by sequential regression.

Each pattern of auxiliaries has its own regression, among the people who have those and more: the
outcome, or a fuller pattern, whose prediction then stands in for it. With monotone drop-out this is
the iterated conditional expectation of Bang and Robins (2005).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from partid.core.cells import EVENTS, MISSING, Floats, Integers
from partid.core.logits import expit
from partid.core.pooled.deletion import Deletion, Units, deletion
from partid.core.pooled.design import Design, auxiliary_columns
from partid.core.pooled.limits import check_regressions
from partid.core.pooled.patterns import Pattern, patterns_of
from partid.core.pooled.regression import Regression, regress
from partid.core.pooled.rows import Mask, Rows
from partid.core.pooled.tidy import total_weights


@dataclass(frozen=True, eq=False)
class Imputation:
    """Regressions on one design, each of which may rest on the predictions of those before it.

    source    which of the `fits` predicts each row
    logits    that prediction
    missing   whether a row's prediction stands in for its outcome
    """

    fits: tuple[Regression, ...]
    source: Integers
    logits: Floats
    missing: Mask

    @classmethod
    def of(cls, rows: Rows, design: Design, event: Regression) -> Self:
        """From tidy rows. Where no auxiliary tells of anyone missing, μ′ is μ, which is `event`."""
        missing, source = rows.outcome == MISSING, np.zeros(len(rows.arm), np.int64)
        patterns = patterns_of(rows) if rows.auxiliaries else []
        if not any(pattern.auxiliaries for pattern in patterns):
            return cls((event,), source, event.logits, missing)
        check_regressions(len(source), len(patterns))
        weights, outcomes = total_weights(rows), (rows.outcome == EVENTS).astype(np.float64)
        fits, logits = [], np.empty(len(source))
        for place, (used, fitted, predicted) in enumerate(_stages(patterns, missing)):
            columns = auxiliary_columns(rows, design, used)
            fits.append(_regress_part(design, columns, fitted, outcomes, weights))
            source[predicted], logits[predicted] = place, fits[-1].logits[predicted]
            filled = predicted[missing[predicted]]
            outcomes[filled] = expit(logits[filled])
        return cls(tuple(fits), source, logits, missing)

    def responses(self, gradients: list[Floats], weights: Floats) -> list[Floats]:
        """Each fit's gradient `[sum, column]` times H⁻¹, with its effect through the later fits."""
        found = list(gradients)
        for place, fit in reversed(list(enumerate(self.fits))):
            found[place] = found[place] @ fit.inverse
            for earlier, rows, slopes in self._borrowed(fit):
                coupling = fit.design.take(rows).information(weights[rows] * slopes)
                found[earlier] = found[earlier] + found[place] @ coupling
        return found

    def deletions(self, units: Units) -> dict[Regression, Deletion]:
        """Each fit's, where a unit takes away its predictions as they would be without it."""
        found: dict[Regression, Deletion] = {}
        for fit in self.fits:
            moved = np.zeros(len(self.source))
            for earlier, rows, slopes in self._borrowed(fit):
                moved[rows] = slopes * found[self.fits[earlier]].change[rows]
            found[fit] = deletion(fit, units, moved)
        return found

    def _borrowed(self, fit: Regression) -> Iterator[tuple[int, Integers, Floats]]:
        """Each fit whose predictions this one rests on, their rows, and their slopes."""
        borrowed = np.flatnonzero(fit.fitted & self.missing)
        for earlier in np.unique(self.source[borrowed]).tolist():
            rows = borrowed[self.source[borrowed] == earlier]
            yield earlier, rows, expit(self.logits[rows]) * expit(-self.logits[rows])


def _stages(
    patterns: list[Pattern], missing: Mask
) -> Iterator[tuple[frozenset[int], Integers, Integers]]:
    """Each regression's auxiliaries, the rows that it is fitted to, and those that it predicts.

    The observed are predicted only by regressions that are fitted to just them, so that π′ is their
    own risk: the first pattern's and, for those who lack it, one with no auxiliaries.
    """
    first, *others = patterns
    yield first.auxiliaries, first.observed, np.append(first.observed, first.missing)
    for used, predicted, observed in others:
        fuller = [each.missing for each in patterns if each.auxiliaries > used]
        yield used, np.concatenate([observed, *fuller]), predicted
    rest = np.setdiff1d(np.flatnonzero(~missing), first.observed, assume_unique=True)
    if len(rest):
        yield frozenset(), rest, rest


def _regress_part(
    design: Design, columns: Mask, rows: Integers, outcomes: Floats, weights: Floats
) -> Regression:
    """Fit some columns to some rows, as a regression on all whose other coefficients stay at 0."""
    part = regress(design.take(rows).only(columns), outcomes[rows], weights[rows])
    fitted = np.zeros(design.rows, bool)
    precisions, coefficients = np.full(len(columns), np.inf), np.zeros(len(columns))
    inverse = np.zeros((len(columns), len(columns)))
    fitted[rows], precisions[columns], coefficients[columns] = (
        True,
        part.precisions,
        part.coefficients,
    )
    inverse[np.ix_(columns, columns)] = part.inverse
    logits = design.times(coefficients)
    return Regression(design, outcomes, fitted, precisions, coefficients, inverse, logits)
