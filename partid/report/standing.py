"""Where each model's interval lies against the margin, and whether the model can be relied on."""

from dataclasses import dataclass

import numpy as np

from partid.analyses.conclusion import Question
from partid.fitting.warnings import borderline_models
from partid.results.record import Comparison, Result
from partid.results.tables import Row, summary_rows


@dataclass(frozen=True, eq=False)
class Standing:
    """One model's part in the conclusion.

    exclusion    why it is excluded, to follow "is"; None if it can be used
    side         "above", "spans" or "below" the margin; None if it is excluded
    by_prior     whether its interval clears the margin although its bounds do not
    borderline   whether another seed could well change `side`
    shifted      whether it clears the margin only because the prior moves its estimate
    """

    result: Result
    row: Row
    exclusion: str | None
    side: str | None = None
    by_prior: bool = False
    borderline: bool = False
    shifted: bool = False

    @property
    def name(self) -> str:
        """The model's name."""
        return self.result.name


def standings(record: Comparison, question: Question) -> list[Standing]:
    """Every model of the fit, in its own order."""
    return [_standing(record, *pair, question) for pair in summary_rows(record)]


def bounds_side(row: Row, question: Question) -> str:
    """The side of the margin on which a model's bounds lie, allowing for chance."""
    return question.side(
        np.fmin(row["bound_low"], row["bound_conf_low"]),
        np.fmax(row["bound_high"], row["bound_conf_high"]),
    )


def _standing(record: Comparison, result: Result, row: Row, question: Question) -> Standing:
    if exclusion := record.why_excluded(result):
        return Standing(result, row, exclusion)
    side = question.side(row["conf_low"], row["conf_high"])
    has_bounds = result.bound_intervals is not None
    by_prior = side != "spans" and has_bounds and bounds_side(row, question) == "spans"
    borderline = bool(borderline_models([result], record.settings.level, question.margin))
    shift = record.prior_shift(result)
    shifted = question.clears_only_with(shift, row["conf_low"], row["conf_high"])
    return Standing(result, row, None, side, by_prior, borderline, shifted)
