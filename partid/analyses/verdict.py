"""The conclusion that the data support: one of five codes, with its sentences and figures."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import pandas as pd

from partid.analyses.common import Row, analysis, frame, numbers
from partid.analyses.conclusion import Question, Side
from partid.analyses.twins import fitted_twin, pooled_result
from partid.analyses.worst_case import WorstCase, unadjusted_sides, worst_case
from partid.core.cells import MISSING
from partid.core.effects import effect_of, ends_and_errors
from partid.errors import PartidError, option
from partid.families.catalogue import named_model
from partid.families.offers import HasPrior
from partid.results.record import Comparison, Result
from partid.results.tables import summary_row
from partid.support import digits

Code = Literal["unusable", "inconclusive", "prior_decides", "holds", "assumption_decides"]
Ends = tuple[float, float]

_OWN = ("estimate", "conf_low", "conf_high", "bound_conf_low", "bound_conf_high")
COLUMNS = {
    **dict.fromkeys(("model", "code", "side", "headline", "grounds"), object),
    **numbers("margin", *_OWN, "twin_conf_low", "twin_conf_high", "prior_shift"),
    **numbers("worst_case_low", "worst_case_high"),
    **dict.fromkeys(("people", "missing"), int),
}


@analysis("verdict")
def verdict_table(
    comparison: Comparison, primary: object = None, margin: object = None, event_is: object = None
) -> pd.DataFrame:
    """One row."""
    return frame([verdict_of(comparison, primary, margin, event_is).row], COLUMNS)


def verdict_of(
    comparison: Comparison, primary: object = None, margin: object = None, event_is: object = None
) -> "Verdict":
    """What the leading model concludes of the margin, and what that rests on."""
    question = Question.about(comparison.trial, margin, event_is)
    result = leading_result(comparison, primary)
    twin = fitted_twin(comparison, result)
    return Verdict(comparison, question, result, twin, worst_case(comparison))


def leading_result(comparison: Comparison, primary: object = None) -> Result:
    """The model named, or else pooled-mar. A pooled preset that the fit lacks is fitted now."""
    if primary is None:
        return pooled_result(comparison, "pooled-mar")
    if found := comparison.find(primary):
        return found
    wanted, settings = str(primary).strip().lower(), comparison.settings
    for text in (*settings.models, wanted):
        with suppress(PartidError):
            name, model = named_model(text, settings.defaults)
            if name == wanted and comparison.subgroup is not None:
                return Result.not_computed(name, model)
            if name == wanted and name in model.presets and model.takes == "figures":
                model.check(comparison.trial)
                return pooled_result(comparison, name)
    return comparison.result(str(primary), "primary")


@dataclass(frozen=True, eq=False)
class Verdict:
    """The leading `result` and its pooled `twin`, if it has one, put to a question."""

    comparison: Comparison
    question: Question
    result: Result
    twin: Result | None
    worst: WorstCase

    @property
    def model(self) -> str:
        """The leading model's name."""
        return self.result.name

    @cached_property
    def side(self) -> Side | None:
        """Where its interval lies; None if it has none."""
        return None if self.result.risks is None else self.question.side(*self._interval)

    @cached_property
    def code(self) -> Code:
        """The first that applies."""
        if self.comparison.why_excluded(self.result):
            return "unusable"
        if self.side == "spans":
            return "inconclusive"
        if self._against_prior:
            return "prior_decides"
        return "holds" if self._stands else "assumption_decides"

    @property
    def headline(self) -> str:
        """The conclusion in a sentence or two, with no model's name."""
        question, code = self.question, self.code
        if code == "unusable":
            why = self.comparison.why_excluded(self.result)
            return f"No conclusion can be drawn from the primary model, which is {why}."
        if not question.is_asked:
            return self._estimate
        if self._is_on_prior_edge:
            return (
                "The result is inconclusive: the prior, and not the data, decides whether the "
                f"interval clears {question.line}."
            )
        if code == "inconclusive":
            finding = f"the {self._level} interval {question.phrase(*self._interval)}"
            return f"The result is inconclusive: {self._given(finding)}."
        claim = question.claim(self.side)
        if code == "prior_decides":
            return f"The prior decides this result, so it does not establish {claim}."
        if code == "assumption_decides":
            return (
                f"The data show {claim} if {self._assumption}. Some outcomes for the missing would "
                "overturn that."
            )
        if not self._missing:
            return f"The data show {claim}. No outcome is missing, {self._everyone}."
        who = "the missing" if self.comparison.trial.design.weights else self._the_missing
        return f"The data show {claim}, whatever happened to {who}, {self._everyone}."

    @property
    def grounds(self) -> str:
        """The figures behind the headline, and anything that qualifies it."""
        return " ".join(self._grounds())

    @property
    def row(self) -> Row:
        """The row of `Fit.verdict`."""
        twin = self._reach(self.twin) if self.twin else (math.nan, math.nan)
        return {
            **{name: getattr(self, name) for name in ("model", "code", "side")},
            "headline": self.headline,
            "grounds": self.grounds,
            "margin": self.question.margin,
            **{name: self._figures[name] for name in _OWN},
            **dict(zip(("twin_conf_low", "twin_conf_high"), twin, strict=True)),
            "prior_shift": self._shift,
            **dict(zip(("worst_case_low", "worst_case_high"), self.worst.limits, strict=True)),
            "people": self._people,
            "missing": self._missing,
        }

    @cached_property
    def _against_prior(self) -> str | None:
        """Why a cleared margin is the prior's doing, as a sentence; None if it is not."""
        question, reach = self.question, self._reach(self.result)
        if question.side(*reach) != self.side:
            cause = "where the prior puts the risk among the missing"
            if self._stands:
                cause = "the prior, whose imagined missing people widen those limits"
            return (
                f"The limits of its bounds are {self._span(reach)}, so whether "
                f"{question.line} is cleared depends on {cause}."
            )
        if self.twin and self.twin.risks is not None:
            ends = self._reach(self.twin)
            if question.side(*ends) != self.side:
                return (
                    "Its pooled twin, which puts the prior once on each arm, disagrees: it allows "
                    f"{self._span(ends)}."
                )
        pulled = any(question.clears_only_with(self._shift, *e) for e in (self._interval, reach))
        if pulled:
            return (
                f"The prior's pull on the observed risks moves it by {self._points(self._shift)}, "
                f"and without that it would not clear {question.line}."
            )
        if not self._missing and not self._stands:
            return f"Without the prior, the interval is {self._span(self.worst.limits)}."
        return None

    def _grounds(self) -> Iterator[str]:
        question, code = self.question, self.code
        if code != "unusable" and question.is_asked:
            yield self._estimate
        if code == "prior_decides" and question.is_asked:
            yield str(self._against_prior)
        elif code != "unusable" and (twin := self.twin) and twin.risks is not None:
            row = summary_row(self.comparison, twin)
            ends = row["conf_low"], row["conf_high"]
            if why := self.comparison.why_excluded(twin):
                yield f"Its pooled twin disagrees: that is {why}."
            elif question.is_asked and question.side(*ends) != self.side:
                yield f"Its pooled twin disagrees, with an interval of {self._span(ends)}."
        if self._missing:
            yield (
                f"The most extreme outcomes for the missing give {self._level} limits of "
                f"{self._span(self.worst.limits)}."
            )
        if code == "holds" and unadjusted_sides(self.comparison, question) - {self.side}:
            yield f"That rests on adjustment: unadjusted, the limits do not clear {question.line}."
        if code not in ("unusable", "prior_decides") and question.is_asked and self._is_borderline:
            yield (
                f"A limit is within simulation error of {question.line}: read this as borderline, "
                f"or raise {option('draws')}."
            )
        if question.warning:
            yield question.warning

    @cached_property
    def _figures(self) -> Row:
        return summary_row(self.comparison, self.result)

    @property
    def _interval(self) -> Ends:
        return self._figures["conf_low"], self._figures["conf_high"]

    def _reach(self, result: Result) -> Ends:
        """The limits of a model's bounds, which are its interval where it identifies Ψ."""
        row = summary_row(self.comparison, result)
        kind = "" if result.is_identified else "bound_"
        return row[f"{kind}conf_low"], row[f"{kind}conf_high"]

    @cached_property
    def _shift(self) -> float:
        model, trial = self.result.model, self.comparison.trial
        with suppress(PartidError):
            if isinstance(model, HasPrior) and self.result.risks is not None:
                return model.prior_shift(trial)
        return 0.0

    @property
    def _stands(self) -> bool:
        return self.worst.sides(self.question) == {self.side}

    @property
    def _is_borderline(self) -> bool:
        assert self.result.risks is not None
        psi, margin = effect_of(self.result.risks), self.question.margin
        level = self.comparison.settings.level
        ends, errors = ends_and_errors(psi, level, self.result.effective_draws)
        decides = self.code in ("holds", "assumption_decides") and self.worst.is_borderline(margin)
        return decides or bool((abs(ends - margin) < 2 * errors).any())

    @property
    def _is_on_prior_edge(self) -> bool:
        """Whether another seed could turn an inconclusive interval into one that the prior made."""
        return self.code == "inconclusive" and not self.result.is_identified and self._is_borderline

    @property
    def _people(self) -> int:
        return int(self.comparison.trial.counts.sum())

    @property
    def _missing(self) -> int:
        return int(self.comparison.trial.totals[:, MISSING].sum())

    @property
    def _the_missing(self) -> str:
        return "the one person missing" if self._missing == 1 else f"the {self._missing:,} missing"

    @property
    def _everyone(self) -> str:
        trial = self.comparison.trial
        how = "enrolled" if trial.is_one_group else "randomised"
        where = "" if trial.is_one_group else " to the two arms"
        where += "" if self.comparison.subgroup is None else " in this subgroup"
        return f"taking {self._people:,} people to have been {how}{where}"

    @property
    def _assumption(self) -> str:
        return self.result.model.label(self.comparison.trial.words, self.question.event_is)

    def _given(self, clause: str) -> str:
        return f"if {self._assumption}, {clause}" if self._missing else clause

    @property
    def _level(self) -> str:
        return digits.percent(self.comparison.settings.level)

    @property
    def _estimate(self) -> str:
        trial = self.comparison.trial
        psi = f"risk of {trial.words.event}" if trial.is_one_group else "risk difference"
        text = (
            f"the {psi} is {self._points(self._figures['estimate'])} ({self._level} interval "
            f"{self._span(self._interval, unit=False)})"
        )
        said = self.question.is_asked and self.code in ("inconclusive", "assumption_decides")
        said = said and not self._is_on_prior_edge
        text = f"on that assumption, {text}" if said and self._missing else self._given(text)
        return f"{text[0].upper()}{text[1:]}."

    def _points(self, value: float) -> str:
        return self._percent(value, self._interval) + self._unit

    def _span(self, ends: Ends, *, unit: bool = True) -> str:
        sign = "%" if self.comparison.trial.is_one_group else ""
        low, high = (self._percent(end, ends) for end in ends)
        return f"{low}{sign} to {high}{self._unit if unit else sign}"

    @property
    def _unit(self) -> str:
        return "%" if self.comparison.trial.is_one_group else " percentage points"

    def _percent(self, value: float, ends: Ends) -> str:
        """With the digits that show the interval, and that keep a value off the margin."""
        decimals, margin = digits.decimals_for(ends), self.question.margin
        while value != margin and round(value, decimals) == margin and decimals < 9:
            decimals += 1
        return digits.fixed(100 * value, decimals - 2)
