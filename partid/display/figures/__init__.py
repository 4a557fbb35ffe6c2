"""A fit's figures. They use no pyplot and no display, and leave matplotlib's settings alone."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from partid.analyses.conclusion import Question
from partid.analyses.registry import ANALYSES, comparison_table, given_options
from partid.analyses.tipping import tipping_point
from partid.display.figures.acceptance import acceptance_chart
from partid.display.figures.limiting import limiting_chart
from partid.display.figures.posteriors import densities_chart, intervals_chart
from partid.display.figures.saving import check_figure_path, save, svg
from partid.display.figures.sensitivity import sensitivity_chart
from partid.display.figures.standard import standard_chart
from partid.display.figures.style import Chart
from partid.display.figures.tipping import tipping_chart
from partid.errors import checked_choice
from partid.results.record import Comparison, Record
from partid.support.files import PathLike

__all__ = [
    "KINDS",
    "Chart",
    "acceptance_chart",
    "chart",
    "densities_chart",
    "intervals_chart",
    "limiting_chart",
    "plot",
    "sensitivity_chart",
    "standard_chart",
    "svg",
    "tipping_chart",
]

_Drawing = tuple[Callable[..., Chart], tuple[str, ...]]
"""A function of the record and the options, and the names of those options."""


def _with_margin(name: str, draw: Callable[..., Chart]) -> _Drawing:
    def drawn(record: Comparison, margin: object = None) -> Chart:
        checked = Question.of(margin).margin
        return draw(comparison_table(record, name), record.settings.level, checked)

    return drawn, ("margin",)


def _tipping(record: Comparison, **options: object) -> Chart:
    return tipping_chart(tipping_point(record, **options))


def _acceptance(record: Comparison) -> Chart:
    return acceptance_chart(comparison_table(record, "acceptance_curves"))


_DRAWINGS: dict[str, _Drawing] = {
    "intervals": (intervals_chart, ("effect", "models", "margin")),
    "densities": (densities_chart, ("effect", "models", "margin")),
    "tipping_point": (_tipping, ANALYSES["tipping_point"].options),
    "familiar_analyses": _with_margin("familiar_analyses", standard_chart),
    "sensitivity": _with_margin("sensitivity", sensitivity_chart),
    "acceptance_curves": (_acceptance, ()),
    "limiting_posterior": _with_margin("limiting_posterior", limiting_chart),
}
KINDS = tuple(_DRAWINGS)


def chart(record: Record, kind: str, **options: Any) -> Chart:
    """The figure called `kind`, with its alt text. An option that is None takes its default."""
    kind = checked_choice("kind", kind, KINDS)
    draw, takes = _DRAWINGS[kind]
    known = {name for _, names in _DRAWINGS.values() for name in names}
    return draw(record.comparison(), **given_options(options, takes, known, f"the {kind} figure"))


def plot(record: Record, kind: str, path: PathLike | None = None, **options: Any) -> Figure:
    """The figure called `kind`, also written to `path` (.svg, .pdf or .png) if that is given."""
    target = None if path is None else check_figure_path(path)
    figure = chart(record, kind, **options).figure
    if target:
        save(figure, target)
    return figure
