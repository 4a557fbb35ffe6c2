"""The page that a clinician reads: the question, who is missing, the verdict and one picture."""

from collections.abc import Iterable, Iterator

from matplotlib.text import Text

from partid.analyses.ladder import Rung, ladder
from partid.display import figures
from partid.report.counts import arms_table
from partid.report.subject import Subject
from partid.report.tree import (
    Bullets,
    Document,
    Node,
    Paragraph,
    Phrase,
    Picture,
    Section,
    Span,
    Table,
    bullets,
    paragraph,
    section,
    strong,
    walk,
)
from partid.report.warnings import grave_warnings
from partid.report.wording import (
    NOT_ADJUSTED,
    assumed_reasons,
    counted,
    filters_text,
    psi_name,
    who_is_missing,
)
from partid.support.digits import listed

MOST_WORDS = 300

_DATE_AND_PAGE_NUMBER = 5
_AXIS_AND_KEY = 30
_FIGURES_OF_A_ROW = 4


def build(subject: Subject) -> Section:
    """The fullest form that keeps to the limit on words. Later pages hold what is left out."""
    options = subject.options
    rungs = [ladder(case.comparison, options.primary, options.event_is) for case in subject.cases]
    frame = f"{subject.title} {options.author or ''} {Document.footer} {_caption(subject)}"
    room = MOST_WORDS - _DATE_AND_PAGE_NUMBER - _AXIS_AND_KEY - len(frame.split())
    whole = subject.record.caveat or ""
    opening = whole[: whole.index(". ") + 1] if ". " in whole else whole
    for caveat, explained in ((whole, True), (opening, True), (opening, False)):
        words = _words(subject, caveat, explained=explained)
        if word_count(words) + _size(rungs[0]) <= room:
            break
    rungs = [_fewer(each, room - word_count(words)) for each in rungs]
    return section(*words, section(_picture(subject, rungs), block="intervals"), role="page-one")


def _size(rungs: list[Rung]) -> int:
    return sum(len(rung.label.split()) + _FIGURES_OF_A_ROW for rung in rungs)


def _fewer(rungs: list[Rung], room: int) -> list[Rung]:
    """Without the wordiest rows, if need be. The ends, the leading and the excluded stay."""
    spare = [rung for rung in rungs[1:-1] if not (rung.leads or rung.excluded)]
    for rung in sorted(spare, key=lambda rung: -len(rung.label)):
        if _size(rungs) > room:
            rungs = [each for each in rungs if each is not rung]
    return rungs


def word_count(nodes: Iterable[Node]) -> int:
    """The words and numbers that a reader sees, those in a picture too."""
    words = (word for node in walk(nodes) for text in _texts(node) for word in text.split())
    return sum(any(letter.isalnum() for letter in word) for word in words)


def _texts(node: Node) -> Iterable[str]:
    match node:
        case Paragraph():
            return [str(node)]
        case Bullets():
            return map(str, node.items)
        case Table():
            return [*node.columns, *(cell for row in node.rows for cell in row), node.note]
        case Picture():
            drawn = node.chart.figure.findobj(Text)
            return ["Figure 1", node.caption, *(t.get_text() for t in drawn if t.get_visible())]
    return []


def _words(subject: Subject, caveat: str, *, explained: bool) -> list[Node]:
    arms = paragraph(who_is_missing(subject.trial)), arms_table(subject.trial)
    return [
        *([paragraph(caveat, role="caveat")] if caveat else []),
        section(paragraph(_asked(subject), *_terms(subject), role="question"), block="question"),
        section(*arms, block="arms"),
        section(*_findings(subject), block="findings", role="findings"),
        section(_warnings(subject, explained=explained), block="flags"),
    ]


def _asked(subject: Subject) -> Phrase:
    words, kind = subject.words, subject.question.event_is
    event = "the risk of ", strong(words.event), f" (a {kind} event)" if kind else " (the event)"
    if subject.trial.is_one_group:
        return "What is ", event, "?"
    treated = f"any of {len(subject.cases)} arms" if subject.has_several_arms else words.treated
    return "Does ", event, " differ between ", strong(treated), " and ", strong(words.control), "?"


def _terms(subject: Subject) -> Iterator[Phrase]:
    trial, design, margin = subject.trial, subject.trial.design, subject.question.margin
    if filters := filters_text(subject.record):
        yield "It is asked of the rows with ", strong(filters), "."
    if margin:
        line = "benchmark" if trial.is_one_group else "margin"
        yield f"The {line} is a {psi_name(trial)} of {margin:g}."
    allowed = {
        counted(len(design.covariates), "covariate"): design.covariates,
        counted(len(design.auxiliaries), "auxiliary variable"): design.auxiliaries,
        "clusters": design.cluster,
        "weights": design.weights,
        "what is assumed of each reason for being missing": assumed_reasons(trial),
    }
    if used := [name for name, given in allowed.items() if given]:
        yield f"Results allow for {listed(used)}."


def _findings(subject: Subject) -> Iterator[Paragraph]:
    yield paragraph(subject.headline, role="headline")
    if not subject.has_several_arms:
        yield from (paragraph(text) for text in [subject.cases[0].verdict.grounds] if text)
        return
    if not subject.is_unanimous:
        yield from subject.paragraphs(subject.headline_of)
    yield paragraph(NOT_ADJUSTED, ("See ", Span("the grounds", link="#grounds"), "."))


def _warnings(subject: Subject, *, explained: bool) -> Bullets | None:
    grave, link = grave_warnings(subject), ("See ", Span("Warnings", link="#warnings"), ".")
    if not grave:
        return None
    if not explained:
        return bullets([[*((strong(f"{each.label}."), " ") for each in grave), link]], "warnings")
    items: list[Phrase] = [(strong(f"{each.label}."), " ", each.text) for each in grave]
    items[-1] = items[-1], " ", link
    return bullets(items, "warnings")


def _caption(subject: Subject) -> str:
    return f"The {psi_name(subject.trial)} under each assumption, from the strongest to none."


def _picture(subject: Subject, rungs: list[list[Rung]]) -> Picture:
    ladders = {case.comparison: each for case, each in zip(subject.cases, rungs, strict=True)}
    return Picture(figures.ladder_chart(ladders, subject.question), _caption(subject))
