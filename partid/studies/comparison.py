"""A simulation study's results as rows of text, beside the paper's.

published.csv holds the figures of Daly-Grafstein and Gustafson (arXiv 2308.07319), Table 2 and
appendix A.4, as printed. Where their Table 3 and the appendix differ, it follows the appendix.
"""

import csv
from collections.abc import Callable, Iterator
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from partid.studies.generators import Setting
from partid.support import digits

Row = dict[str, Any]
_SETTING = [field.name for field in fields(Setting)]

COLUMNS: dict[str, Callable[[Row], str]] = {
    "acceptance_rate": lambda row: digits.rate(row["acceptance_rate"], row["rate_is_upper_limit"]),
    "bayes_factor": lambda row: digits.bayes_factor(row["log_bayes_factor"]),
    "rate_ratio": lambda row: digits.bayes_factor(row["log_rate_ratio"]),
    "computed": lambda row: digits.fixed(row["computed"], 2),
    "coverage": lambda row: digits.fixed(row["coverage"], 2),
    "width": lambda row: digits.fixed(row["width"]),
    "coverage_all": lambda row: digits.fixed(row["coverage_all"], 2),
    "width_all": lambda row: digits.fixed(row["width_all"]),
}
"""How each figure of a row of results is written."""


def by_setting(results: pd.DataFrame) -> Iterator[tuple[Setting, list[Row]]]:
    """Each setting with its rows, one a model."""
    for values, block in results.groupby(_SETTING, sort=False):
        rows: list[Any] = block.to_dict("records")
        yield Setting(*values), rows  # type: ignore[arg-type]


def published(row: Row, column: str) -> str:
    """The paper's figure for a row of results, as it is printed; empty where it gives none."""
    key = tuple(str(row[name]) for name in (*_SETTING, "model"))
    return _published()[key][column]


def largest_errors(results: pd.DataFrame) -> str:
    """The simulation errors in a sentence."""
    runs = results.attrs["settings"]["runs"]
    if runs == 1:
        return "One run gives no simulation error."
    most = results[["coverage_all_mcse", "width_all_mcse"]].max()
    return (
        f"Over all runs, the simulation error is at most {most.iloc[0]:.3f} in coverage and "
        f"{most.iloc[1]:.4f} in width. It is larger where few runs were computed. A coverage "
        f"of 0 or 1 has no estimate of its error: from {runs:,} runs, the true one could be "
        f"{1 - 0.05 ** (1 / runs):.2g} away (95% limit)."
    )


@cache
def _published() -> dict[tuple[str, ...], dict[str, str]]:
    lines = Path(__file__).with_name("published.csv").read_text().splitlines()
    return {tuple(row[name] for name in (*_SETTING, "model")): row for row in csv.DictReader(lines)}
