"""A methods paragraph and a results paragraph, which a writer can paste into a paper."""

from collections.abc import Iterator

from partid.core.cells import EVENTS, MISSING
from partid.report import numbers
from partid.report.counts import with_share
from partid.report.sections.reasons import assumed_text
from partid.report.subject import Case, Subject
from partid.report.tree import Section, isolated, paragraph, section, strong
from partid.report.wording import NOT_ADJUSTED, assumed_reasons, filters_text, psi_name
from partid.results.tables import summary_row
from partid.support import digits
from partid.trial import Trial
from partid.version import __version__


def build(subject: Subject) -> Section:
    """No model is named by its code."""
    return section(
        paragraph(
            "These paragraphs are a start on CONSORT 2025's item 21c, how missing data were "
            "handled. Add why the assumption is plausible, and whether it was prespecified. They "
            "make no claim of compliance.",
            role="note",
        ),
        section(
            paragraph(strong("Methods."), *_methods(subject)),
            paragraph(strong("Results."), *_results(subject)),
            role="quotable",
        ),
        heading="Text for a paper",
        anchor="manuscript",
    )


def _methods(subject: Subject) -> Iterator[str]:
    trial, design, words = subject.trial, subject.trial.design, subject.words
    filters = filters_text(subject.record)
    yield (
        f"The event was {words.event}. The analysis included {trial.totals.sum():,} participants"
        f"{f' (those with {filters})' * bool(filters)}, whether or not their outcome was observed."
    )
    assumption = subject.cases[0].lead.model.label(words, subject.question.event_is)
    yield (
        f"The main analysis assumed that {assumption}"
        f"{' (missing at random)' * (subject.cases[0].lead.model.assumes.kind == 'mar')}."
    )
    if reasons := assumed_reasons(trial):
        clauses = [f"“{isolated(each.name)}” as {assumed_text(each)}" for each in reasons]
        yield f"People were taken, by their reason for being missing: {'; '.join(clauses)}."
    yield (
        f"The {psi_name(trial)} was estimated with a Bayesian model in partid {__version__}, and "
        f"is given as the posterior mean with a {subject.level} credible interval."
    )
    allowed = {
        "was standardised over": [each.name for each in design.covariates],
        "predicted missing outcomes also from": [each.name for each in design.auxiliaries],
        "allowed for clustering by": design.cluster,
        "was weighted by": [design.weights] if design.weights else [],
    }
    parts = (
        f"{verb} {digits.listed(list(map(isolated, columns)))}"
        for verb, columns in allowed.items()
        if columns
    )
    if said := "; it ".join(parts):
        yield f"The estimate {said}."
    if any(each.incomplete for each in design.covariates):
        yield "A missing covariate was given an indicator or a level of its own."
    if trial.totals[:, MISSING].any():
        tipping = " and a tipping-point analysis" * any(case.can_tip for case in subject.cases)
        yield (
            "Sensitivity to outcomes missing not at random was assessed by worst-case bounds "
            f"(Manski 2005){tipping}, within the partial identification approach of "
            "Daly-Grafstein and Gustafson (2023)."
        )
    if len(subject.record.comparisons) > 1:
        yield NOT_ADJUSTED.replace(" are ", " were ")


def _results(subject: Subject) -> Iterator[str]:
    trial = subject.trial
    arms = [*range(1, len(trial.arms)), 0]
    missing = [_of(trial, arm, MISSING, trial.totals[arm].sum()) for arm in arms]
    events = [_of(trial, arm, EVENTS, trial.totals[arm, :MISSING].sum()) for arm in arms]
    after = ", once the reasons above had been given their outcomes" * any(
        each.assumed in ("event", "non-event") for each in assumed_reasons(trial)
    )
    yield f"The outcome was missing for {digits.listed(missing)}{after}."
    yield f"Among the others, the event occurred in {digits.listed(events)}."
    for case in subject.cases:
        yield from _estimate(subject, case)
    if not subject.has_several_arms:
        (case,) = subject.cases
        yield subject.headline * case.has_line
        yield case.people.attrs["statement"] if case.can_tip and not case.people.empty else ""


def _of(trial: Trial, arm: int, outcome: int, whole: int) -> str:
    count, share = with_share(trial.totals[arm, outcome], max(whole, 1)).split()
    if trial.is_one_group:
        return f"{count} of {whole:,} {share}"
    return f"{count} of {whole:,} {share} with {isolated(f'{trial.treatment} = {trial.arms[arm]}')}"


def _estimate(subject: Subject, case: Case) -> Iterator[str]:
    of = f" for {case.label}" * bool(case.label)
    if why := case.shown.why_excluded(case.lead):
        yield f"The main analysis{of} gave no estimate, as its model was {why}."
        return
    row, verdict, psi = case.lead_row, case.verdict, psi_name(case.trial)
    text = (
        f"The {psi}{of} was {numbers.estimate(row)} ({subject.level} credible "
        f"interval {numbers.interval(row)})"
    )
    if not case.trial.is_one_group and not subject.has_several_arms:
        ratio = summary_row(case.shown, case.lead, "risk_ratio")
        ends = numbers.ratio_span(ratio["conf_low"], ratio["conf_high"])
        text += f" and the risk ratio {numbers.ratio(ratio['median'])} (posterior median; {ends})"
    if case.trial.totals[:, MISSING].any():
        limits = digits.span(*verdict.worst.limits, numbers.decimals(row))
        text += f". The worst-case bounds of the {psi} had {subject.level} limits of {limits}"
    yield f"{text}."
