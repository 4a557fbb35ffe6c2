"""The tipping point: how unlike the observed the missing must be for the conclusion to change."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from partid.analyses.common import Row, analysis, frame, limited_sampling, numbers, psi_columns
from partid.analyses.conclusion import Question, Side
from partid.analyses.tipping_result import Point, Tipping
from partid.core.cells import EVENTS, MISSING, Floats
from partid.core.effects import ends_and_errors
from partid.core.saturated.tipping import Shifts, Surface
from partid.errors import PartidError, as_list, checked_number, option
from partid.families.base import Estimator
from partid.families.catalogue import named_model
from partid.families.offers import Extreme, HasTipping, notable_shift
from partid.results.record import Comparison
from partid.support.progress import progress_bar

COLUMNS = {
    **numbers("odds_ratio_control", "odds_ratio_treated"),
    **numbers("missing_risk_control", "missing_risk_treated"),
    **numbers("estimate", "conf_low", "conf_high", "prob_positive", "prob_above_margin"),
    "conclusion": str,
}
MOST_ODDS_RATIOS = 101

_USUAL_GRID: Floats = np.exp2(np.linspace(-5, 5, 21))
_WIDE_GRID: Floats = np.exp2(np.linspace(-10, 10, 21))
_ERRORS_TO_CLEAR = 3
_MOST_DRAWS = 50_000
_MOST_CELL_DRAWS = 4_000_000


@analysis("tipping_point")
def tipping_table(
    comparison: Comparison,
    margin: object = None,
    event_is: object = None,
    odds_ratios: object = None,
    model: object = None,
) -> pd.DataFrame:
    """The grid, with the nearest tipping point in `attrs["statement"]`."""
    options = {"margin": margin, "event_is": event_is, "odds_ratios": odds_ratios, "model": model}
    return tipping_point(comparison, **options).table


def tipping_point(
    comparison: Comparison,
    *,
    margin: object = None,
    event_is: object = None,
    odds_ratios: object = None,
    model: object = None,
) -> Tipping:
    """Ψ over a grid of odds ratios, and the nearest points at which its conclusion changes."""
    trial, level = comparison.trial, comparison.settings.level
    question = Question.of(margin, event_is)
    grid = None if odds_ratios is None else _checked_grid(odds_ratios)
    start = _starting_model(comparison, model)
    assert isinstance(start, HasTipping)
    totals = trial.totals
    has_missing = bool(totals[0, MISSING]), bool(totals[1, MISSING])
    observed_risks = totals[:, EVENTS] / np.maximum(totals[:, :MISSING].sum(axis=1), 1)
    with progress_bar(4, "Tipping point") as bar:
        sampling = limited_sampling(comparison, start, _MOST_DRAWS, _MOST_CELL_DRAWS)
        surface = start.surface(trial, sampling)
        mar = _point(surface, (0.0, 0.0), question, level)
        found: list[list[Point]] = []
        for free in (has_missing, (has_missing[0], False), (False, has_missing[1])):
            points = []
            for point in _tipping_points(surface, mar.side, question, level, free):
                raising = mar.side == "below" or point.side == "above"
                sides = _sides(
                    start.extreme(trial, sampling, free, raising=raising), question, level
                )
                reached = point.side in sides if mar.side == "spans" else sides != {mar.side}
                points.append(replace(point, by_prior=not reached))
            found.append(sorted(points, key=lambda point: point.distance))
            bar.update()
        both, control_only, treated_only = (iter(points) for points in found)
        nearest = next(both, None)
        if grid is None:
            usual = nearest is None or nearest.is_within(_USUAL_GRID[0], _USUAL_GRID[-1])
            grid = _USUAL_GRID if usual else _WIDE_GRID
        rows = []
        for row in _grid_rows(surface, grid, question, level):
            rows.append(row)
            bar.update(0.999 / len(grid) ** 2)
    table = frame(rows, COLUMNS)
    tipping = Tipping(
        table=table,
        question=question,
        level=level,
        observed_risks=(float(observed_risks[0]), float(observed_risks[1])),
        missing=(int(totals[0, MISSING]), int(totals[1, MISSING])),
        mar=mar,
        prior_shift=notable_shift(start, trial, surface.psi((0.0, 0.0))),
        prior_missing=start.prior_missing(trial),
        nearest=nearest,
        opposite=next(both, None),
        control_only=next(control_only, None),
        treated_only=next(treated_only, None),
    )
    table.attrs["statement"] = tipping.statement
    return tipping


def _checked_grid(odds_ratios: object) -> Floats:
    if isinstance(odds_ratios, str):
        odds_ratios = odds_ratios.split(",")
    given = as_list(odds_ratios)
    rule = "finite numbers above 0, such as 0.5, 1, 2"
    grid = {checked_number("odds_ratios", x, rule, lambda x: 0 < x < math.inf) for x in given}
    if not 1 <= len(grid) <= MOST_ODDS_RATIOS:
        raise PartidError(
            f"{option('odds_ratios')} holds {len(grid)} values. Give from 1 to "
            f"{MOST_ODDS_RATIOS}, or leave it out for the usual grid.",
            "odds_ratios",
        )
    return np.array(sorted(grid))


def _starting_model(comparison: Comparison, name: object) -> Estimator:
    """Missing at random, in the family and under the prior of the model that is named."""
    defaults = comparison.settings.defaults
    if name is None:
        name = "pooled-mar" if comparison.trial.design.beyond_cells else "mar"
        _, usual = named_model(name, defaults)
        # The fit's own MAR may be a composed model, with a prior of its own.
        models = (each.model for each in comparison.results)
        own = [m for m in models if (m.takes, m.assumes) == (usual.takes, usual.assumes)]
        return own[0] if own and usual not in own else usual
    fitted = comparison.find(name)
    try:
        model = fitted.model if fitted else named_model(str(name), defaults)[1]
    except PartidError:
        model = comparison.result(str(name)).model
    if not isinstance(model, HasTipping):
        raise PartidError(
            f"{name} has no tipping point. Give {option('model')} another, such as mar.", "model"
        )
    if model.takes == "cells":
        comparison.trial.check_cells(f"The model {name}", "pooled-mar")
    return model.at_random()


def _sides(extreme: Extreme, question: Question, level: float) -> set[Side]:
    """The conclusions there, within simulation error and with or without the prior's shift."""
    ends, errors = ends_and_errors(extreme.psi, level, len(extreme.psi))
    return {
        question.side(*(ends - by + sign * _ERRORS_TO_CLEAR * errors))
        for by in (0, extreme.prior_shift)
        for sign in (-1, 1)
    }


def _point(
    surface: Surface, shifts: Shifts, question: Question, level: float, side: Side | None = None
) -> Point:
    row = psi_columns(surface.psi(shifts), level)
    control, treated = (surface.arms[arm].missing_risk(shifts[arm]) for arm in range(2))
    return Point(
        log_odds_ratios=shifts,
        missing_risks=(control, treated),
        estimate=row["estimate"],
        conf_low=row["conf_low"],
        conf_high=row["conf_high"],
        side=side or question.side(row["conf_low"], row["conf_high"]),
    )


def _tipping_points(
    surface: Surface, start: Side, question: Question, level: float, free: tuple[bool, bool]
) -> Iterator[Point]:
    """The nearest point of each change that can follow `start`."""
    ends: dict[Side, float] = {"above": (1 - level) / 2, "below": (1 + level) / 2}
    for side, quantile in ends.items():
        if start in (side, "spans") and (
            shifts := surface.crossing(quantile, question.margin, free)
        ):
            yield _point(surface, shifts, question, level, side if start == "spans" else "spans")


def _grid_rows(surface: Surface, grid: Floats, question: Question, level: float) -> Iterator[Row]:
    controls, treateds = (
        [(ratio, arm.risks(np.log(ratio)), arm.missing_risk(np.log(ratio))) for ratio in grid]
        for arm in surface.arms
    )
    for control_ratio, control_risks, control_share in controls:
        for treated_ratio, treated_risks, treated_share in treateds:
            psi = treated_risks - control_risks
            row = psi_columns(psi, level)
            yield {
                "odds_ratio_control": control_ratio,
                "odds_ratio_treated": treated_ratio,
                "missing_risk_control": control_share,
                "missing_risk_treated": treated_share,
                **row,
                "prob_above_margin": np.mean(psi > question.margin),
                "conclusion": question.side(row["conf_low"], row["conf_high"]),
            }
