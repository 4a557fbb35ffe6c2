"""The result of a tipping-point analysis, and its sentences."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from partid.analyses.conclusion import Question, Side
from partid.core.cells import CONTROL, TREATED
from partid.support import digits

_ARMS = {TREATED: "treated", CONTROL: "control"}
# A gap this large between the observed and MAR's missing would pass for part of the departure.
_NOTABLE_GAP = 0.025
_NOTABLE_PRIOR_MISSING = 0.25


@dataclass(frozen=True)
class Point:
    """Ψ at one pair of odds ratios. Pairs are (control, treated).

    `missing_risks` is the share of each arm's missing who had the event. At a tipping point,
    `side` is the conclusion just past it, and `by_prior` says that no outcomes for the real
    missing people would get there: it takes those whom the prior adds.
    """

    log_odds_ratios: tuple[float, ...]
    missing_risks: tuple[float, float]
    estimate: float
    conf_low: float
    conf_high: float
    side: Side
    by_prior: bool = False

    @property
    def odds_ratios(self) -> tuple[float, float]:
        """The odds of the event among the missing over those among the observed."""
        with np.errstate(over="ignore"):
            control, treated = np.exp(self.log_odds_ratios)
        return float(control), float(treated)

    @property
    def distance(self) -> float:
        """How far it is from MAR, in log odds ratios."""
        return math.hypot(*self.log_odds_ratios)

    def is_within(self, low: float, high: float) -> bool:
        """Whether both odds ratios are in this range."""
        return all(low <= ratio <= high for ratio in self.odds_ratios)


@dataclass(frozen=True, eq=False)
class Tipping:
    """The grid and the tipping points. Pairs are (control, treated).

    A point is None where there is none at any odds ratio: the search is not held to the grid.
    Where MAR is inconclusive, `opposite` is the nearest point with the other conclusion.
    `observed_risks` is the share of the observed who had the event. `prior_shift` is how far
    the prior moves MAR's estimate, or 0 if that is too little to matter. `prior_missing` is the
    number of missing people that it adds to each arm.
    """

    table: pd.DataFrame
    question: Question
    level: float
    observed_risks: tuple[float, float]
    missing: tuple[int, int]
    mar: Point
    prior_shift: float
    prior_missing: float
    nearest: Point | None
    opposite: Point | None
    control_only: Point | None
    treated_only: Point | None

    @property
    def has_missing(self) -> tuple[bool, bool]:
        """Whether anyone is missing."""
        return self.missing[CONTROL] > 0, self.missing[TREATED] > 0

    @property
    def prior_made(self) -> bool:
        """Whether MAR's interval clears the margin only because the prior moves it."""
        ends = self.mar.conf_low, self.mar.conf_high
        return self.question.clears_only_with(self.prior_shift, *ends)

    @property
    def unshaken_side(self) -> Side | None:
        """MAR's conclusion, if it has a tipping point that only the prior's missing can reach."""
        only_by_prior = self.nearest and self.nearest.by_prior and self.mar.side != "spans"
        return self.mar.side if only_by_prior else None

    @property
    def grid_ends(self) -> tuple[float, float]:
        """The grid's least and greatest odds ratio."""
        ratios = self.table["odds_ratio_control"]
        return float(ratios.min()), float(ratios.max())

    @property
    def on_grid(self) -> bool:
        """Whether the nearest tipping point is within the grid."""
        return self.nearest is not None and self.nearest.is_within(*self.grid_ends)

    @property
    def headline(self) -> str:
        """MAR's conclusion and its nearest tipping point, to be quoted."""
        mar = f"the {digits.percent(self.level)} interval {self.question.finding(self.mar.side)}"
        if not any(self.has_missing):
            return f"{self.change} {mar.capitalize()}."
        return f"If outcomes are missing at random, {mar}. {self.change}"

    @property
    def change(self) -> str:
        """The nearest tipping point, to follow a sentence that gives MAR's conclusion."""
        if not any(self.has_missing):
            return "No outcome is missing, so there is no tipping point."
        if self.nearest is None:
            return (
                "There is no tipping point at any odds ratio: that stands even if all of the "
                "missing in one arm had the event, and none in the other."
            )
        text = f"At the nearest tipping point, {self._departure(self.nearest)}."
        fewest = min(filter(None, self.missing))
        if not self.nearest.by_prior and self.prior_missing >= _NOTABLE_PRIOR_MISSING * fewest:
            text += f" It is this near partly because {self._added}."
        return text

    @property
    def statement(self) -> str:
        """The headline, each arm alone, and anything that qualifies them."""
        sentences = [self.headline, *self._other_points(), *self._limits(), self.question.warning]
        return " ".join(filter(None, sentences))

    def _other_points(self) -> Iterator[str]:
        if self.nearest is None:
            return
        if self.opposite:
            yield f"In the other direction, {self._departure(self.opposite)}."
        elif self.mar.side == "spans":
            other = "below" if self.nearest.side == "above" else "above"
            yield f"No odds ratios put the interval wholly {other} {self.question.margin:g}."
        if all(self.has_missing):
            for arm, point in ((TREATED, self.treated_only), (CONTROL, self.control_only)):
                change = self._departure(point) if point else "no odds ratio changes the conclusion"
                yield f"If only the {_ARMS[arm]} arm's missing differ from its observed, {change}."

    def _limits(self) -> Iterator[str]:
        if self.prior_shift:
            yield (
                f"The prior alone moves the estimate by {self.prior_shift:+.2g}, which is large "
                "beside its uncertainty, so none of this can be relied on."
            )
        if self.nearest and not self.on_grid:
            grid = "this grid of odds ratios ({} to {})".format(*map(ratio_text, self.grid_ends))
            if (self.table["conclusion"] == self.mar.side).all():
                yield f"There is no tipping point on {grid}: the nearest lies outside it."
            else:
                yield f"The nearest tipping point lies outside {grid}."
        if complete := [name for arm, name in _ARMS.items() if not self.has_missing[arm]]:
            where = f"the {complete[0]} arm" if any(self.has_missing) else "either arm"
            yield (
                f"With nobody missing in {where}, the grid varies with its odds ratio only because "
                "the prior allows for missing outcomes; the search holds it at 1."
            )

    def _departure(self, point: Point) -> str:
        """What is believed at `point`, and what follows past it."""
        arms = [arm for arm in _ARMS if point.log_odds_ratios[arm]]
        if not arms:
            return "any departure from missing at random can change that"
        if point.by_prior:
            return self._departure_by_prior(point, arms)
        first, *second = (self._belief(point, arm) for arm in arms)
        belief = f"{first[0]} had the event ({first[1]})"
        belief += "".join(f" and {who} did ({against})" for who, against in second)
        if point.side == "spans":
            return f"that conclusion is lost if {belief}"
        finding = self.question.finding(point.side)
        return f"the conclusion changes if {belief}; past that, the interval {finding}"

    def _departure_by_prior(self, point: Point, arms: list[int]) -> str:
        ratios = (f"{ratio_text(point.odds_ratios[arm])} in the {_ARMS[arm]} arm" for arm in arms)
        change = f"the interval {self.question.finding(point.side)}"
        return (
            f"{'that conclusion is lost' if point.side == 'spans' else change} (odds ratio "
            f"{' and '.join(ratios)}), but only because {self._added}: no outcomes for the people "
            "who are really missing would do that"
        )

    @property
    def _added(self) -> str:
        people = "person" if self.prior_missing == 1 else "people"
        return f"the prior counts as {self.prior_missing:g} more missing {people} in each arm"

    def _belief(self, point: Point, arm: int) -> tuple[str, str]:
        against = f"against {share_text(self.observed_risks[arm])} of those observed"
        if abs(self.mar.missing_risks[arm] - self.observed_risks[arm]) >= _NOTABLE_GAP:
            against += f", or {share_text(self.mar.missing_risks[arm])} if missing at random"
        share = share_text(point.missing_risks[arm])
        return (
            f"{share} of the {self.missing[arm]:,} missing in the {_ARMS[arm]} arm",
            f"{against}; odds ratio {ratio_text(point.odds_ratios[arm])}",
        )


def share_text(share: float) -> str:
    """A percentage, with the digits that keep it from passing for none or all."""
    tail = 100 * min(share, 1 - share)
    if 0 < tail < 0.001:
        return "under 0.001%" if share < 0.5 else "over 99.999%"
    decimals = 0 if tail >= 2 or tail == 0 else 1 - math.floor(math.log10(tail))
    return f"{100 * share:.{decimals}f}%"


def ratio_text(ratio: float) -> str:
    """An odds ratio to two significant digits, or three near 1."""
    if 0.99 <= ratio < 1.2:
        return f"{ratio:.3g}"
    rounded = float(f"{ratio:.2g}")
    return f"{rounded:,.0f}" if 10 <= rounded < 1e6 else f"{rounded:g}"
