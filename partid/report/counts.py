"""Who was in the trial, and who is missing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from partid.core.cells import CONTROL, EVENTS, MISSING, TREATED, Integers
from partid.core.posterior import Words
from partid.report.parts import Table, isolated
from partid.results.record import Record
from partid.results.tables import COUNT_COLUMNS, count_rows
from partid.support import digits
from partid.trial import Trial

MOST_ROWS = 300


def filters_text(record: Record) -> str:
    """The conditions that picked the rows; empty if there are none."""
    return ", ".join(map(isolated, record.reading.get("where", [])))


def trial_words(trial: Trial) -> Words:
    """The trial's phrases, safe to set in an English sentence whatever their script."""
    words = replace(
        trial,
        outcome=isolated(trial.outcome),
        treatment=trial.treatment and isolated(trial.treatment),
        arms=tuple(map(isolated, trial.arms)),
    ).words
    event = words.event.removesuffix(trial.event) + isolated(trial.event)
    return replace(words, event=event, instrument=isolated(words.instrument))


def arms_table(trial: Trial) -> Table:
    """The people, events and missing of each arm."""
    words, totals = trial_words(trial), trial.counts.sum(axis=(1, 2))
    rows = [
        [
            label,
            f"{counts.sum():,}",
            _with_share(counts[MISSING], counts.sum()),
            f"{counts[:MISSING].sum():,}",
            _with_share(counts[EVENTS], counts[:MISSING].sum()),
        ]
        for label, counts in (
            (f"Treated: {words.treated}", totals[TREATED]),
            (f"Control: {words.control}", totals[CONTROL]),
        )
    ]
    return Table(
        "", ["Arm", "People", "Outcome missing", "Observed", "Events among observed"], rows
    )


def cells_table(trial: Trial) -> Table:
    """Every cell, with the arms side by side. A very long table gives way to its margins."""
    factors = [*trial.covariates, *filter(None, [trial.instrument])]
    cells = list(count_rows(trial))
    counts = np.array([[cell[name] for name in COUNT_COLUMNS] for cell in cells])
    counts = counts.reshape(2, -1, 3).swapaxes(0, 1)
    levels = [
        [*cell["covariates"].values(), cell["instrument"]][: len(factors)]
        for cell in cells[: len(counts)]
    ]
    names, note = [factor.name for factor in factors], ""
    rows = [[*labels, *_both_arms(pair)] for labels, pair in zip(levels, counts, strict=True)]
    if len(rows) > MOST_ROWS and len(factors) > 1:
        note = (
            f"The {len(rows):,} combinations of levels are too many to print, so each variable is "
            "shown alone. The fit's table of counts holds them all."
        )
        names, rows = ["Variable", "Level"], list(_margins(trial, np.array(levels), counts))
    names = names or [""]
    total = ["All", *[""] * (len(names) - 1), *_both_arms(counts.sum(axis=0))]
    rows = [*rows, total] if factors else [total]
    return Table(
        "The counts from which every result is computed.",
        [*names, *["Non-events", "Events", "Missing"] * 2],
        rows,
        note=note,
        labels=len(names),
        strong=[len(rows) - 1] if factors else [],
        groups=[*[""] * len(names), *["Treated"] * 3, *["Control"] * 3],
    )


def _margins(trial: Trial, levels: np.ndarray, counts: Integers) -> Iterator[list[str]]:
    for j, factor in enumerate([*trial.covariates, *filter(None, [trial.instrument])]):
        for level in factor.display:
            yield [factor.name, level, *_both_arms(counts[levels[:, j] == level].sum(axis=0))]


def _both_arms(counts: Integers) -> list[str]:
    return [
        text
        for arm in (counts[TREATED], counts[CONTROL])
        for text in (*(f"{n:,}" for n in arm[:MISSING]), _with_share(arm[MISSING], arm.sum()))
    ]


def _with_share(part: int, whole: int) -> str:
    return f"{part:,} ({digits.share(part, whole)})" if whole else "0"
