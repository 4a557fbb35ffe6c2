"""Both studies beside the paper's: `python -m benchmarks.beside_paper STUDY.json...`

Each file is what `partid simulate --json` printed. It exits 1 if the first study's
Heckman-generated rows are further from the paper's than the tolerances.
"""

import json
from pathlib import Path

import click
import pandas as pd

from benchmarks.markdown import table
from partid.studies.comparison import COLUMNS, Row, by_setting, published
from partid.studies.generators import STUDIES
from partid.support import digits

TOLERANCES = {"width": 0.03, "acceptance_rate": 0.08}
_HEADINGS = (
    *("Setting", "Model", "Acceptance", "Bayes factor", "Rate ratio", "Computed"),
    *("Coverage", "Width", "Coverage, all runs", "Width, all runs"),
)
_OURS_ALONE = ("bayes_factor", "coverage_all", "width_all")


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
def main(files: tuple[Path, ...]) -> None:
    """Print every row beside the paper's, which is in brackets."""
    results = pd.DataFrame([r for file in files for r in json.loads(file.read_text())["results"]])
    lines, judged = [], []
    for setting, rows in by_setting(results):
        for row in rows:
            label = setting.name.replace(" generator", "") if row is rows[0] else ""
            lines.append([label, row["model"], *(_cell(row, column) for column in COLUMNS)])
        if setting in STUDIES[1] and setting.generator == "heckman":
            judged += [row for row in rows if row["model"].startswith("sat")]
    click.echo(table(_HEADINGS, lines) + "\n")
    gaps = {column: _largest_gap(judged, column) for column in TOLERANCES if judged}
    for column, gap in gaps.items():
        click.echo(
            f"Study 1, Heckman generator, six saturated models: the largest difference in "
            f"{column.replace('_', ' ')} is {gap:.3f}, against a tolerance of {TOLERANCES[column]}."
        )
    if not all(gap <= TOLERANCES[column] for column, gap in gaps.items()):
        raise SystemExit(1)


def _cell(row: Row, column: str) -> str:
    ours, theirs = COLUMNS[column](row), "" if column in _OURS_ALONE else published(row, column)
    return f"{ours} ({theirs})" if theirs else ours.replace(digits.NOT_APPLICABLE, "")


def _largest_gap(rows: list[Row], column: str) -> float:
    gaps = [row[column] - float(published(row, column)) for row in rows if published(row, column)]
    return float(pd.Series(gaps).abs().max(skipna=False))


if __name__ == "__main__":
    main()
