"""Everything that the report's template shows, computed once."""

import re
from typing import Any

from partid.analyses.conclusion import Question
from partid.analyses.registry import comparison_table
from partid.analyses.tipping_result import Tipping
from partid.core.effects import EFFECTS
from partid.display import figures
from partid.display.design import account_text
from partid.report import analyses, counts, estimates, models
from partid.report.findings import findings_of, tipping_of
from partid.report.heckman import heckman_section
from partid.report.options import ReportOptions
from partid.report.parts import Picture
from partid.report.provenance import provenance_table, report_command
from partid.report.warnings import flags, warning_list
from partid.results.record import Comparison, Record
from partid.support import digits

Content = dict[str, Any]

_SENTENCE = re.compile(r"\S.*?\.(?= [A-Z]|$)")


def report_content(whole: Record, options: ReportOptions) -> Content:
    """The values of templates/report.html. A section with nothing to show is None."""
    record = whole.comparison()
    primary = record.result(options.primary, "primary").name if options.primary else None
    question = Question.of(options.margin, options.event_is)
    tipping, trial = tipping_of(record, options), record.trial
    words = counts.trial_words(trial)
    return {
        "title": f"Missing-data analysis: {trial.outcome}",
        "trial": trial,
        "words": words,
        "settings": record.settings,
        "caveat": whole.caveat,
        "filters": counts.filters_text(whole),
        "question": question,
        "level": digits.percent(record.settings.level),
        "findings": findings_of(record, options, tipping),
        "flags": flags(whole),
        "warnings": warning_list(whole),
        "arms": counts.arms_table(trial),
        "cells": counts.cells_table(trial),
        "account": account_text(trial.account),
        "intervals": _picture(
            figures.intervals_chart([record], margin=question.margin),
            f"The risk difference under each model. {models.model_key(record)}",
        ),
        "assumptions": models.assumptions_table(record),
        "effects": [estimates.effect_table(record, effect, primary) for effect in EFFECTS],
        "densities": _densities(record, question),
        "four_models": models.four_models(record),
        "evidence": estimates.evidence_table(record),
        "acceptance": _acceptance(record),
        "tipping": _tipping(record, tipping) if tipping else None,
        "familiar": _standard(record, question) if tipping else None,
        "sensitivity": _sensitivity(record, question),
        "limiting": _limiting(record, question) if tipping else None,
        "heckman": heckman_section(record),
        "crosscheck": record.crosscheck,
        "provenance": provenance_table(whole),
        "command": report_command(whole, options),
    }


def _picture(chart: figures.Chart, caption: str) -> Picture:
    return Picture(figures.svg(chart.figure).decode(), chart.alt, caption)


def _densities(record: Comparison, question: Question) -> Picture | None:
    if all(result.risks is None for result in record.results):
        return None
    return _picture(
        figures.densities_chart(record, margin=question.margin),
        "The posterior density of the risk difference under each model.",
    )


def _acceptance(record: Comparison) -> Picture | None:
    frame = comparison_table(record, "acceptance_curves")
    if frame["acceptance_rate"].isna().all():
        return None
    return _picture(
        figures.acceptance_chart(frame),
        "Acceptance rates under the prior, as it gives more weight to missing outcomes; and under "
        "the posterior, had a smaller or a larger share of this trial been missing.",
    )


def _tipping(record: Comparison, tipping: Tipping) -> Content:
    words = counts.trial_words(record.trial)
    caption = (
        f"The risk difference in {words.event} at each pair of odds ratios, for the treated "
        f"({words.treated}) and the controls ({words.control})."
    )
    return {
        "headline": tipping.headline,
        "details": _SENTENCE.findall(tipping.statement.removeprefix(tipping.headline)),
        "table": analyses.tipping_table(tipping),
        "picture": _picture(figures.tipping_chart(tipping), caption),
    }


def _standard(record: Comparison, question: Question) -> Content:
    frame, level = comparison_table(record, "familiar_analyses"), record.settings.level
    return {
        "table": analyses.standard_table(frame, level),
        "picture": _picture(
            figures.standard_chart(record, frame, question.margin),
            "The risk difference, treated minus control, under the standard analyses.",
        ),
    }


def _sensitivity(record: Comparison, question: Question) -> Content | None:
    frame = comparison_table(record, "sensitivity")
    if frame.empty:
        return None
    return {
        "sentence": analyses.sensitivity_sentence(record, frame, question),
        "table": analyses.sensitivity_table(record, frame, question),
        "pictures": [
            _picture(
                figures.sensitivity_chart(record, rows, question.margin),
                f"The results at other values of {analyses.SETTINGS[str(parameter)]}.",
            )
            for parameter, rows in frame.groupby("parameter", sort=False)
        ],
    }


def _limiting(record: Comparison, question: Question) -> Content | None:
    frame = comparison_table(record, "limiting_posterior")
    if frame.empty:
        return None
    return {
        "table": analyses.limiting_table(record, frame),
        "picture": _picture(
            figures.limiting_chart(record, frame, question.margin),
            "The risk difference in this trial, and in the large-sample limit at the same "
            "proportions.",
        ),
    }
