"""Each model's estimates as tables."""

import math

from partid.core.effects import Effect
from partid.display.marks import excluded_rows, marked, marks_note
from partid.display.numbers import bounds_text, estimate_and_interval
from partid.display.text import model_rows
from partid.report.parts import Table
from partid.results.record import Comparison
from partid.results.tables import summary_rows
from partid.support import digits

_CAPTIONS = {
    "risk_difference": "Risk difference (Ψ), treated minus control.",
    "risk_ratio": "Risk ratio, treated over control.",
    "odds_ratio": "Odds ratio, treated over control.",
}


def effect_table(record: Comparison, effect: Effect, primary: str | None = None) -> Table:
    """One measure of the effect under every model, with its bounds."""
    level = digits.percent(record.settings.level)
    is_difference = effect == "risk_difference"
    most = 3 if is_difference else 2
    rows = []
    for result, row in summary_rows(record, effect):
        estimate, interval = estimate_and_interval(row, most)
        chance = digits.probability(row["prob_positive"], result.effective_draws)
        decimals = digits.decimals_supported(row["mcse"], most)
        rows.append(
            [
                marked(record, result),
                estimate,
                "not computed" if result.status == "not_computed" else interval,
                *([chance] if is_difference else []),
                bounds_text(result, row, most),
                digits.span(row["bound_conf_low"], row["bound_conf_high"], decimals),
            ]
        )
    columns = ["Model", "Mean", f"{level} interval", *(["P(Ψ > 0)"] if is_difference else [])]
    return Table(
        _CAPTIONS[effect] + " The primary model is in bold." * (primary is not None),
        [*columns, "Bounds", f"Bounds, with {level} limits"],
        rows,
        note=marks_note(record, record.results),
        faint=excluded_rows(record, record.results),
        strong=[i for i, result in enumerate(record.results) if result.name == primary],
    )


def evidence_table(record: Comparison) -> Table | None:
    """Acceptance rates and Bayes factors; None where no model adds an assumption to Sat."""
    tested = [(result, row) for result, row in summary_rows(record) if result.evidence]
    tested = [(result, row) for result, row in tested if not result.spec.startswith("sat")]
    if not tested:
        return None
    rows = []
    for result, row in tested:
        assert result.evidence is not None
        has_instrument = result.model.assumes.instrument is not None
        against_rest = result.evidence.log_instrument_factor if has_instrument else math.nan
        verdict = "not contradicted" if has_instrument else "cannot be tested"
        rows.append(
            [
                result.name,
                digits.rate(row["prior_acceptance_rate"]),
                digits.rate(row["acceptance_rate"], row["rate_is_upper_limit"]),
                digits.bayes_factor(row["log_bayes_factor"]),
                digits.bayes_factor(against_rest),
                "contradicted" if result.evidence.contradicted else verdict,
            ]
        )
    limits = any(row["rate_is_upper_limit"] for _, row in tested)
    return Table(
        "What the data say of each model. A Bayes factor above 1 counts against the model.",
        ["Model", "Prior", "Posterior", "All assumptions", "Instrument only", "Verdict"],
        rows,
        note="A rate after < is too small to estimate, and is an upper limit." * limits,
        groups=["", *["Acceptance rate"] * 2, *["Bayes factor against"] * 2, ""],
    )


def brief_table(record: Comparison) -> Table:
    """The table that a notebook shows."""
    columns = ["Model", "Mean", f"{digits.percent(record.settings.level)} interval", "P(Ψ > 0)"]
    return Table(
        _CAPTIONS["risk_difference"],
        [*columns, "Bounds", "Acceptance rate", "Bayes factor", "Status"],
        model_rows(record),
        note=marks_note(record, record.results)
        + "A Bayes factor is Sat (no assumption) over the model: above 1 counts against it.",
    )
