"""How the data were coded, what became of every row, what the fit rests on, and the counts."""

from partid.display.design import account_text, design_sentences
from partid.report.counts import cells_table
from partid.report.subject import Subject
from partid.report.tree import Section, isolated, paragraph, section, strong

_MOST_ROWS_BY_DEFAULT = 12


def build(subject: Subject) -> Section:
    """The coding in words, and the table of counts unless it is long."""
    trial, words = subject.trial, subject.words
    non_event = ", and ", strong(isolated(trial.non_event)), " for a non-event"
    coding = (
        f"In the column {isolated(trial.outcome)}, ",
        strong(isolated(trial.event)),
        " was taken for an event",
        non_event if trial.non_event else None,
        ".",
    )
    treated = "treated arms are" if subject.has_several_arms else "treated arm is"
    arms = f"The {treated} {words.treated}, and the control arm is {words.control}."
    cells, caveat = cells_table(trial), subject.record.caveat
    is_long = cells and len(cells.rows) > _MOST_ROWS_BY_DEFAULT and not subject.options.full
    return section(
        paragraph(
            coding,
            None if trial.is_one_group else arms,
            account_text(trial.account),
            *design_sentences(subject.record),
            "The full report has the counts in each cell." if is_long else None,
        ),
        paragraph(caveat, role="caveat") if caveat else None,
        None if is_long else cells,
        heading="The data and the design",
        anchor="data",
    )
