"""What the models assume, and the paper's comparison of four of them."""

from dataclasses import dataclass

from partid.display.marks import excluded_rows, marked, marks_note
from partid.display.numbers import estimate_and_interval
from partid.families.base import Assumes, Estimator
from partid.report.counts import trial_words
from partid.report.parts import Table
from partid.results.record import Comparison, Result
from partid.results.tables import summary_rows
from partid.support import digits

# For each kind of model, what one of them does and what several do.
_KINDS = {
    "mar": ("takes", "take", "the missing to be like those observed"),
    "sat": ("has", "have", "only a prior for the missing"),
    "instrument": ("limits", "limit", "the instrument's link to the outcome"),
    "bias": ("says", "say", "how the missing differ from those observed"),
    "both": ("limits", "limit", "that link and that difference together"),
    "heckman": ("is", "are", "a selection model of fixed shape"),
}


@dataclass(frozen=True)
class FourModels:
    """MAR, Sat, Heckman and a normal-plus-beta model, side by side."""

    table: Table
    sentences: tuple[str, ...]


def assumptions_table(record: Comparison) -> Table:
    """Each model's assumption in the trial's own words."""
    words = trial_words(record.trial)
    rows = [[result.name, result.model.describe(words)] for result in record.results]
    return Table("What each model assumes.", ["Model", "Assumption"], rows, prose=[1])


def model_key(record: Comparison) -> str:
    """The models in one sentence, for a reader who has only page one."""
    kinds = {
        kind: names
        for kind in _KINDS
        if (names := [result.name for result in record.results if _kind(result.model) == kind])
    }
    clauses = []
    for kind, names in kinds.items():
        one, several, rest = _KINDS[kind]
        if kind == "both" and not {"instrument", "bias"} <= kinds.keys():
            rest = "both the instrument's link to the outcome and how the missing differ"
        clauses.append(f"{digits.listed(names)} {one if len(names) == 1 else several} {rest}")
    return f"Models: {'; '.join(clauses)}."


def four_models(record: Comparison) -> FourModels | None:
    """The comparison of the paper's applied example, where the fit holds its four models."""
    computed = [result for result in record.results if result.risks is not None]
    firsts = [
        next((result for result in computed if _kind(result.model) == kind), None)
        for kind in ("mar", "sat", "heckman")
    ]
    chosen = [*filter(None, firsts), *filter(_is_normal_beta, computed)]
    if None in firsts or len(chosen) < 4:
        return None
    sat = chosen[1].name
    summary = dict(summary_rows(record))
    widths = [summary[result]["conf_high"] - summary[result]["conf_low"] for result in chosen]
    rows = [
        [
            marked(record, result),
            *estimate_and_interval(summary[result]),
            digits.fixed(width, 2),
            f"{width / widths[1]:.0%}",
            digits.probability(summary[result]["prob_positive"], result.effective_draws),
        ]
        for result, width in zip(chosen, widths, strict=True)
    ]
    interval = f"{digits.percent(record.settings.level)} interval"
    table = Table(
        "The risk difference under each kind of model.",
        ["Model", "Mean", interval, "Width", f"Width over that of {sat}", "P(Ψ > 0)"],
        rows,
        note=marks_note(record, chosen),
        faint=excluded_rows(record, chosen),
    )
    sentences = [
        f"{result.name} is {exclusion}, so its width is no gain."
        if (exclusion := record.why_excluded(result))
        else f"The interval of {result.name} is {_against(width / widths[1])} that of {sat}."
        for result, width in zip(chosen[2:], widths[2:], strict=True)
    ]
    return FourModels(table, tuple(sentences))


def _against(ratio: float) -> str:
    if abs(ratio - 1) < 0.05:
        return "about as wide as"
    return f"{abs(ratio - 1):.0%} {'narrower' if ratio < 1 else 'wider'} than"


def _kind(model: Estimator) -> str:
    return "heckman" if model.assumes.shape else model.assumes.kind


def _is_normal_beta(result: Result) -> bool:
    return result.model.assumes == Assumes("normal", ("beta", "beta"))
