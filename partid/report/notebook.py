"""A fit as a notebook shows it."""

from partid.display.design import account_text
from partid.report.counts import arms_table, trial_words
from partid.report.estimates import brief_table
from partid.report.templating import fragment
from partid.results.record import Record


def notebook_html(record: Record) -> str:
    """An HTML fragment: the coding, the table of models and the warnings. It has no stylesheet."""
    trial = record.trial
    context = {
        "record": record,
        "words": trial_words(trial),
        "account": account_text(trial.account),
        "tables": [arms_table(trial), brief_table(record.comparison())],
    }
    return fragment("notebook.html", context)
