"""A simulation study as a report, beside the paper's figures."""

import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from partid.display.figures.saving import svg
from partid.display.figures.style import ACCENT, MUTED, WARNING, canvas
from partid.report.options import ReportOptions
from partid.report.output import check_report_path, write
from partid.report.parts import Picture, Table
from partid.studies.comparison import COLUMNS, Row, by_setting, largest_errors, published
from partid.studies.generators import Setting
from partid.studies.simulation_text import design_text
from partid.support import digits
from partid.support.files import PathLike, check_outputs

_COMPARED = {
    "acceptance_rate": "Acceptance",
    "rate_ratio": "Rate ratio",
    "computed": "Computed",
    "coverage": "Coverage",
    "width": "Width",
}
_MARKS = {"heckman": ("o", ACCENT), "saturated": ("x", WARNING)}


def check_reports(given: PathLike | Iterable[PathLike], checkpoint: PathLike | None) -> list[Path]:
    """Refuse reports that could not be written, before the study is run."""
    several = [given] if isinstance(given, str | os.PathLike) else given
    paths = [check_report_path(path) for path in several]
    check_outputs(paths, inputs=[checkpoint])
    return paths


def write_simulation_reports(results: pd.DataFrame, paths: Iterable[PathLike]) -> None:
    """Write the results of `simulate` as HTML or PDF."""
    settings, blocks = results.attrs["settings"], list(by_setting(results))
    context = {
        **{name: results.attrs[name] for name in ("settings", "versions", "warnings")},
        "title": f"Simulation study {settings['study']}, beside the published figures",
        "design": design_text(results),
        "errors": largest_errors(results),
        "agreement": _agreement(results),
        "compared": [_compared(setting, rows) for setting, rows in blocks],
        "every_run": [_every_run(setting, rows, settings["runs"]) for setting, rows in blocks],
    }
    write("simulation.html", context, paths, ReportOptions.of())


def _compared(setting: Setting, rows: list[Row]) -> Table:
    def pair(row: Row, column: str) -> tuple[str, str]:
        return COLUMNS[column](row), published(row, column) or digits.NOT_APPLICABLE

    return Table(
        setting.name,
        ["Model", *["Here", "Paper"] * len(_COMPARED)],
        [[row["model"], *(x for column in _COMPARED for x in pair(row, column))] for row in rows],
        groups=["", *(heading for heading in _COMPARED.values() for _ in range(2))],
    )


def _every_run(setting: Setting, rows: list[Row], runs: int) -> Table:
    def with_error(row: Row, column: str) -> str:
        if column == "coverage_all" and row[column] in (0, 1):
            return f"{row[column] * runs:,.0f} of {runs:,}"
        return f"{digits.fixed(row[column])} ± {digits.fixed(row[f'{column}_mcse'])}"

    columns = ("coverage_all", "width_all")
    return Table(
        setting.name,
        ["Model", "Bayes factor", "Coverage", "Width"],
        [
            [row["model"], COLUMNS["bayes_factor"](row), *(with_error(row, c) for c in columns)]
            for row in rows
        ],
    )


def _agreement(results: pd.DataFrame) -> Picture:
    with canvas(7.2) as figure:
        panels = figure.subplots(1, 3)
        for axes, column in zip(panels, ("acceptance_rate", "coverage", "width"), strict=True):
            for generator, (marker, colour) in _MARKS.items():
                block = results[results["generator"] == generator]
                rows = [row for _, each in by_setting(block) for row in each]
                theirs = [float(published(row, column) or "nan") for row in rows]
                ours = [row[column] for row in rows]
                axes.plot(
                    *(theirs, ours, marker),
                    color=colour,
                    fillstyle="none",
                    label=f"{generator.capitalize()} generator",
                )
            top = 0.55 if column == "width" else 1.05
            axes.axline((0, 0), slope=1, color=MUTED, linewidth=0.6, zorder=0)
            axes.set(title=_COMPARED[column], xlabel="Paper", aspect="equal")
            axes.set(xlim=(-0.03, top), ylim=(-0.03, top))
        panels[0].set_ylabel("Here")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return Picture(
        svg(figure).decode(),
        "Scatter plots of acceptance rate, coverage and width here against the paper's. "
        "The tables that follow hold the same figures.",
        "Each point is one model in one setting. A point on the line matches the paper.",
    )
