"""The sentences of page one: whether the conclusion survives the missing outcomes.

The conclusion under test is the primary model's. With no primary model it is that of missing at
random, the usual starting point, so no result has any say in which model leads.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from partid.analyses.conclusion import Question
from partid.analyses.tipping import tipping_point
from partid.analyses.tipping_result import Tipping
from partid.core.cells import MISSING, Cells
from partid.core.effects import effect_of, equal_tailed
from partid.display.marks import exclusions_text
from partid.display.numbers import estimate_and_interval
from partid.families.catalogue import named_model
from partid.report.counts import trial_words
from partid.report.options import ReportOptions
from partid.report.standing import Standing, bounds_side, standings
from partid.results.record import Comparison, Result
from partid.results.tables import Row, summary_rows
from partid.support import digits
from partid.trial import Trial

_MOST_NAMED = 6
_TENFOLD_IN_BOTH_ARMS = math.sqrt(2) * math.log(10)


@dataclass(frozen=True)
class Findings:
    """A verdict in one sentence, and short paragraphs, by their labels, that give its grounds."""

    headline: str
    paragraphs: dict[str, str]


@dataclass(frozen=True)
class _Case:
    """What the sentences are made from. `lead` holds the conclusion under test."""

    record: Comparison
    question: Question
    models: list[Standing]
    primary: Standing | None
    lead: Standing
    unassuming: Row
    tipping: Tipping | None

    @property
    def usable(self) -> list[Standing]:
        return [model for model in self.models if model.exclusion is None]


def tipping_of(record: Comparison, options: ReportOptions) -> Tipping | None:
    """The tipping-point analysis; None where no outcome is missing."""
    if not record.trial.counts[..., MISSING].any():
        return None
    primary = record.result(options.primary, "primary") if options.primary else None
    if primary and primary.model.assumes.kind == "mar":
        record = replace(record, results=(primary,))
    return tipping_point(record, margin=options.margin, event_is=options.event_is, odds_ratios=None)


def findings_of(record: Comparison, options: ReportOptions, tipping: Tipping | None) -> Findings:
    """What the fit shows. `tipping` is `tipping_of` the same record and options."""
    question = Question.of(options.margin, options.event_is)
    models = standings(record, question)
    named = record.result(options.primary, "primary") if options.primary else None
    primary = next((model for model in models if model.result is named), None)
    if primary and not primary.exclusion:
        lead = primary
    else:
        (lead,) = standings(_with_only(record, "mar"), question)
    ((_, unassuming),) = summary_rows(_with_only(record, "sat"))
    case = _Case(record, question, models, primary, lead, unassuming, tipping)
    paragraphs = {
        "Estimate": " ".join(_estimate(case)),
        "Its assumption" if lead is primary else "The primary model": _assumed(case),
        "Tipping point": _belief(case),
        "Across the models": " ".join(_across_models(case)),
        "Extreme cases": " ".join(_without_assumptions(case)),
    }
    return Findings(_headline(case), {label: text for label, text in paragraphs.items() if text})


def _with_only(record: Comparison, name: str) -> Comparison:
    """The fit with `model` alone, or its like under another prior. It is fitted now if absent."""
    _, model = named_model(name, record.settings.defaults)
    alike = [result for result in record.results if result.spec.partition("+")[0] == name]
    alike.sort(key=lambda result: result.spec != model.spec)
    if not alike or alike[0].risks is None:
        posterior = model.fit(record.trial, record.settings.sampling)
        alike = [Result.of(name, model, posterior, record.settings.level)]
    return replace(record, results=(alike[0],))


def _headline(case: _Case) -> str:
    if case.primary and case.primary.exclusion:
        return (
            f"The primary model, {case.primary.name}, is {case.primary.exclusion}, so it gives no "
            "conclusion."
        )
    if not case.usable:
        return "No model that was fitted can be used, so none of them gives a conclusion."
    side = case.lead.side
    agreed = all(model.side == side for model in case.usable)
    if side == "spans":
        return _inconclusive(case, agreed)
    if case.lead.shifted:
        return (
            f"No conclusion can be drawn: the appearance of {case.question.claim(side)} comes "
            "from the prior, not from the data."
        )
    finding = f"The finding of {case.question.claim(side)}"
    if case.tipping is None:
        if agreed:
            return f"{finding} stands: no outcome is missing."
        return f"{finding} depends on the model, although no outcome is missing."
    if not agreed:
        return f"{finding} depends on what is assumed about the missing outcomes."
    if case.tipping.nearest is None and case.tipping.mar.side == side:
        if bounds_side(case.unassuming, case.question) == side:
            return f"{finding} survives, whatever happened to those who are missing."
        return f"{finding} survives the missing outcomes, but only just."
    if case.tipping.unshaken_side == side:
        return (
            f"{finding} survives the missing outcomes, although the prior's allowance for more "
            "missing people could overturn it."
        )
    verdict = f"{finding} holds under {_every(case)}, but the missing outcomes could overturn it."
    nearest = case.tipping.nearest
    # Every tipping point is at least this far, so one of its two odds ratios is past the factor.
    if nearest and case.tipping.mar.side == side and nearest.distance > _TENFOLD_IN_BOTH_ARMS:
        verdict += (
            " That would take odds over tenfold apart between an arm's missing and its observed."
        )
    return verdict


def _inconclusive(case: _Case, agreed: bool) -> str:
    margin = f" about the margin of {case.question.margin:g}" if case.question.margin else ""
    opening = f"The trial is inconclusive{margin}"
    if agreed and case.tipping is None:
        return f"{opening}, although no outcome is missing."
    if agreed:
        return f"{opening} under {_every(case)}."
    start = "the primary model" if case.lead is case.primary else "missing at random"
    return f"{opening} under {start}: a conclusion depends on assuming something else."


def _every(case: _Case) -> str:
    which = "fitted" if len(case.usable) == len(case.models) else "that can be used"
    return f"{'the one' if len(case.usable) == 1 else 'every'} model {which}"


def _assumed(case: _Case) -> str:
    if case.primary is None:
        return ""
    return case.primary.result.model.describe(trial_words(case.record.trial))


def _estimate(case: _Case) -> Iterator[str]:
    lead, row = case.lead, case.lead.row
    if lead is case.primary:
        opening = f"Under the primary model, {lead.name}, the"
    elif case.tipping is None:
        opening = "The"
    else:
        opening = "If those who are missing were like those observed (missing at random), the"
    if lead is not case.primary and (case.primary or not case.usable):
        opening = f"For comparison only: {opening[0].lower()}{opening[1:]}"
    estimate, interval = estimate_and_interval(row)
    yield f"{opening} risk difference is {estimate}, or {_per_hundred(row['estimate'])}."
    phrase = case.question.phrase(row["conf_low"], row["conf_high"])
    level = digits.percent(case.record.settings.level)
    if lead.shifted:
        shift = digits.fixed(case.record.prior_shift(lead.result))
        place = f"{lead.side} {case.question.line}"
        phrase = f"would not lie {place} without the {shift} that the prior adds"
    yield f"Its {level} credible interval, {interval}, {phrase}."
    if lead.side == "spans" and not case.question.margin:
        yield "That does not show that the arms are alike."
    if case.question.warning:
        yield case.question.warning


def _per_hundred(difference: float) -> str:
    people = round(abs(difference) * 100)
    if people == 0:
        return "a gap of under 1 event per 100 people"
    events = "event" if people == 1 else "events"
    return f"about {people} {'more' if difference > 0 else 'fewer'} {events} per 100 people treated"


def _across_models(case: _Case) -> Iterator[str]:
    usable = case.usable
    places = {
        "above": f"lies above {case.question.line}",
        "spans": f"includes {case.question.line}",
        "below": f"lies below {case.question.line}",
    }
    groups = [
        (place, members)
        for side, place in sorted(places.items(), key=lambda item: item[0] != case.lead.side)
        if (members := [model for model in usable if model.side == side])
    ]
    if len(groups) > 1:
        clauses = [f"{place} under {_names(members)}" for place, members in groups]
        yield f"The models disagree: the interval {'; it '.join(clauses)}."
    elif groups and [model.result for model in usable] != [case.lead.result]:
        which = f"all {len(usable)} models" if len(usable) > 2 else _names(usable)
        if len(usable) > 2 and len(usable) < len(case.models):
            which += " that can be used"
        yield f"The interval {groups[0][0]} under {which}."
    if close := [model for model in usable if model.borderline]:
        yield f"Under {_names(close)} it ends within simulation error of {case.question.line}."
    if excluded := exclusions_text(case.record, case.record.results):
        yield f"Excluded: {excluded}."


def _without_assumptions(case: _Case) -> Iterator[str]:
    if case.tipping is None:
        return
    row = case.unassuming
    decimals = digits.decimals_supported(row["mcse"])
    limits = digits.span(row["bound_conf_low"], row["bound_conf_high"], decimals)
    yield (
        "With no assumption about the missing, the risk difference could be anywhere from "
        f"{digits.span(row['bound_low'], row['bound_high'])} (its bounds), or "
        f"{limits} allowing for chance and the prior."
    )
    leaning = [m for m in case.usable if m.by_prior and m.side != case.tipping.unshaken_side]
    if leaning:
        yield (
            f"Under {_names(leaning)} the interval clears {case.question.line} although the "
            "model's own bounds, widened in that way, do not. That rests on the prior, which takes "
            "extreme outcomes among the missing to be unlikely: it is not free of assumptions."
        )
        yield from _split_into_cells(case, leaning)


def _split_into_cells(case: _Case, leaning: Sequence[Standing]) -> Iterator[str]:
    """The prior takes each cell's missing to be unrelated, so more cells narrow Sat's interval."""
    cells, settings = case.record.trial.cells, case.record.settings
    sat = next((model for model in leaning if model.result.spec.startswith("sat")), None)
    if sat is None or cells.strata * cells.levels == 1:
        return
    totals = Cells.of(cells.counts.sum(axis=(1, 2), keepdims=True))
    risks = sat.result.model.fit(Trial.of_cells(totals), settings.sampling).risks
    assert risks is not None
    low, high = equal_tailed(effect_of(risks), settings.level)
    if case.question.side(low, high) == "spans":
        yield (
            f"Under {sat.name} it also rests on splitting the trial into groups: on each arm's "
            f"totals the interval is {digits.span(low, high, 2)}."
        )


def _belief(case: _Case) -> str:
    # A tipping point is about MAR's conclusion, so there is none to give if the prior made that.
    if case.tipping is None or case.lead.shifted or case.tipping.prior_made:
        return ""
    mar_was_stated = case.lead.result.model.assumes.kind == "mar"
    return case.tipping.change if mar_was_stated else case.tipping.headline


def _names(models: Sequence[Standing]) -> str:
    names = [model.name for model in models]
    if len(names) > _MOST_NAMED + 1:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} others"]
    return digits.listed(names)
