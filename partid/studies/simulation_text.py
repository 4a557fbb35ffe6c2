"""A simulation study as plain text for a terminal."""

import pandas as pd

from partid.studies.comparison import COLUMNS, by_setting, largest_errors
from partid.studies.measures import runs_text
from partid.support import digits
from partid.support.terminal import aligned, paragraphs

_HEADINGS = (
    "model",
    "accept",
    "BF",
    "ratio",
    "computed",
    "cover",
    "width",
    "cover all",
    "width all",
)
_LEGEND = (
    "accept: the mean acceptance rate of the paper's rejection sampler.",
    "BF: the geometric mean Bayes factor of sat over the model; above 1 counts against the model.",
    "ratio: the geometric mean of the prior's acceptance rate over the posterior's, which the "
    "paper prints as its Bayes factor.",
    "computed: the share of runs with a ratio of at most 10. The paper gives up on the rest.",
    "cover, width: of the interval, over the computed runs, as in the paper; then over all runs.",
)


def simulation_text(results: pd.DataFrame) -> str:
    """A table for each setting, and how to read them."""
    blocks = [paragraphs([design_text(results)])]
    for setting, rows in by_setting(results):
        lines = [[row["model"], *(show(row) for show in COLUMNS.values())] for row in rows]
        blocks.append(f"{setting.name}\n{aligned([_HEADINGS, *lines])}")
    return "\n\n".join([*blocks, paragraphs([*_LEGEND, largest_errors(results)])])


def design_text(results: pd.DataFrame) -> str:
    """What was run, in one sentence."""
    given = results.attrs["settings"]
    return (
        f"Study {given['study']}: {runs_text(given['runs'])} of {given['people']:,} people in "
        f"each setting, {digits.percent(given['level'])} intervals from {given['draws']:,} draws, "
        f"seed {given['seed']}."
    )
