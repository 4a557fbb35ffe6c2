"""How often the pooled models' 95% intervals hold the truth: `python -m benchmarks.coverage`.

It prints Markdown tables, and exits 1 if a setting covers too little, beyond simulation error.
"""

from dataclasses import dataclass, replace

import click
import numpy as np

from benchmarks.coverage_trials import IMOR, InstrumentTrial, Trial
from benchmarks.coverage_visits import VisitsTrial
from benchmarks.markdown import table
from benchmarks.running import runner_command
from partid.core.assumptions import (
    Bias,
    ExactInstrument,
    ImorBias,
    MarBias,
    NegativeBias,
    ReferenceBias,
)
from partid.core.cells import EVENTS, MISSING, Floats
from partid.core.effects import EFFECTS, effect_bounds, effect_of
from partid.core.pooled.model import PooledModel
from partid.core.pooled.rows import Rows
from partid.core.pooled.standardise import standardise
from partid.core.posterior import Sampling
from partid.studies.runner import Runner

DRAWS = 2_000
POINT_RANGE, BOUNDS_RANGE = (0.93, 0.97), (0.95, 1.0)
_TAILS = (0.025, 0.975)
_EFFECT_NAMES = ("Risk difference", "Risk ratio", "Odds ratio")


@dataclass(frozen=True)
class PointCase:
    """A trial in which a point assumption holds."""

    trial: Trial | VisitsTrial
    bias: Bias = MarBias()  # noqa: RUF009

    def __call__(self, rng: np.random.Generator) -> Floats:
        """Whether each effect is covered; the unadjusted interval's cover; and the two widths."""
        rows, truth = self.trial.draw(rng)
        model = PooledModel(None, (self.bias, self.bias), reasons=(ReferenceBias(),) * rows.reasons)
        risks = model.posterior(standardise(rows), _sampling(rng)).risks
        intervals = [np.quantile(effect_of(risks, effect), _TAILS) for effect in EFFECTS]
        plain = _unadjusted(rows)
        covered = [*map(_holds, intervals, [effect_of(truth, effect) for effect in EFFECTS])]
        widths = np.ptp(intervals[0]), np.ptp(plain)
        return np.array([*covered, _holds(plain, effect_of(truth)), *widths])


@dataclass(frozen=True)
class BoundsCase:
    """A trial in which the exact instrument holds, which the model may assume."""

    trial: InstrumentTrial
    assumed: bool = True

    def __call__(self, rng: np.random.Generator) -> Floats:
        """Whether the bounds' limits hold each effect; contradiction; width, and pooled-sat's."""
        rows, truth = self.trial.draw(rng)
        figures, sampling = standardise(rows), _sampling(rng)
        sat = PooledModel(reasons=(MarBias(), NegativeBias())[: rows.reasons])
        model = replace(sat, instrument=ExactInstrument() if self.assumed else None)
        found = model.posterior(figures, sampling)
        limits = [_limits(effect_bounds(found.bound_draws, effect)) for effect in EFFECTS]
        covered = [*map(_holds, limits, [effect_of(truth, effect) for effect in EFFECTS])]
        widest = _limits(effect_bounds(sat.posterior(figures, sampling).bound_draws))
        return np.array([*covered, found.contradicted, np.ptp(limits[0]), np.ptp(widest)])


_SCORE = Trial(400, score=1.2, leaving=(-0.8, 0.8))
_LATER = Trial(400, auxiliary=1.2, leaving=(-0.3, -0.9))
_CONFOUNDED = Trial(600, score=1.0, leaving=(0.4, 0.4), confounding=0.8)
_NAMED = replace(_SCORE, named=-0.3, truth="named reference")
_REFERENCE, _IMOR = ReferenceBias(), ImorBias(*IMOR)

MAR_CASES = {
    "n = 400, a baseline score and 30 sites, MAR given the score": PointCase(
        replace(_SCORE, sites=30)
    ),
    "The same with a wrong working model, missing by arm alone": PointCase(
        Trial(400, score=1.8, curve=0.5, sites=30)
    ),
    "n = 100, a score and 17 sites": PointCase(Trial(100, score=1, leaving=(0.4, 0.4), sites=17)),
    "n = 600, treatment confounded by a covariate": PointCase(_CONFOUNDED),
    "n = 400, MAR given an auxiliary": PointCase(_LATER),
    "n = 400, drop-out over two visits, MAR given each": PointCase(VisitsTrial(400)),
    "The same, n = 4,000": PointCase(VisitsTrial(4000)),
    "n = 1,000, no effect, the treated leave by their baseline and visit": PointCase(
        VisitsTrial(1000, visits=1, effect=0, leaving=(0, -1.5))
    ),
    "n = 1,000, two visits, 12% die and count as non-events": PointCase(
        VisitsTrial(1000, dying=0.04)
    ),
    "n = 400, five visits, each missed by 15%": PointCase(VisitsTrial(400, visits=5, gaps=0.15)),
    "n = 600 in 12 clusters": PointCase(Trial(600, clusters=12)),
    "n = 1,200 in 40 clusters": PointCase(Trial(1200, clusters=40)),
    "n = 800 in 2 clusters against 18": PointCase(Trial(800, clusters=20, treated_share=0.1)),
    "n = 800 in 3 clusters against 17": PointCase(Trial(800, clusters=20, treated_share=0.15)),
    "n = 600 in 3 clusters against 9": PointCase(Trial(600, clusters=12, treated_share=0.25)),
    "n = 400, with sampling weights": PointCase(Trial(400, score=1.0, oversampling=0.6)),
    "Risk 1%, arms 3:1, 10 sites, n = 1,200": PointCase(
        Trial(1200, risk=(-4.7, -4.7), treated_share=0.75, sites=10)
    ),
}
OTHER_CASES = {
    "`reference`, n = 400": PointCase(Trial(400, truth="reference"), _REFERENCE),
    "The same with a baseline score": PointCase(replace(_SCORE, truth="reference"), _REFERENCE),
    "The same with an auxiliary": PointCase(replace(_LATER, truth="reference"), _REFERENCE),
    "`imor`, n = 400": PointCase(Trial(400, truth="imor"), _IMOR),
    "`imor`, n = 4,000": PointCase(Trial(4000, truth="imor"), _IMOR),
    "One reason `reference` and the rest `mar`, n = 400": PointCase(_NAMED),
    "The same, n = 100": PointCase(replace(_NAMED, size=100)),
    "The same, n = 600 in 20 clusters": PointCase(replace(_NAMED, size=600, clusters=20)),
    "The same, n = 600, confounded": PointCase(replace(_NAMED, size=600, confounding=0.8)),
}
BOUNDS_CASES = {
    "Random, 10 levels, n = 400, at the edge": BoundsCase(InstrumentTrial(400, 10, real=False)),
    "Random, 30 levels, n = 400, at the edge": BoundsCase(InstrumentTrial(400, 30, real=False)),
    "Real, 2 levels, n = 1,000, at the edge": BoundsCase(InstrumentTrial(1000, 2, real=True)),
    "Real, 10 levels, n = 1,000, at the edge": BoundsCase(InstrumentTrial(1000, 10, real=True)),
    "Real, 2 levels, the missing like the observed": BoundsCase(
        InstrumentTrial(1000, 2, real=True, at_edge=False)
    ),
    "Real, 10 levels, the missing like the observed": BoundsCase(
        InstrumentTrial(1000, 10, real=True, at_edge=False)
    ),
    "None assumed; reasons with points and intervals, at the edge": BoundsCase(
        InstrumentTrial(1000, 3, real=True, reasons=True), assumed=False
    ),
    "Real, 3 levels; those reasons, at the edge": BoundsCase(
        InstrumentTrial(1000, 3, real=True, reasons=True)
    ),
}


@runner_command(runs=1_000)
def main(runner: Runner) -> None:
    """Simulate trials in each setting, and print how often the truth was covered."""
    cases = {**MAR_CASES, **OTHER_CASES, **BOUNDS_CASES}
    found = runner.run(cases, {"coverage": repr(cases), "draws": DRAWS}, "Simulating").values
    means = {name: values.mean(axis=0) for name, values in found.items()}

    def rows(names: dict[str, object], columns: int) -> list[list[str]]:
        cells = {
            name: [name, *(f"{x:.3f}" for x in mean[:4]), f"{mean[4] / mean[5]:.2f}"]
            for name, mean in means.items()
        }
        return [cells[name][:columns] for name in names]

    for headings, names in (
        (("`pooled-mar`", *_EFFECT_NAMES, "Unadjusted", "Width over unadjusted"), MAR_CASES),
        (("Assumption", *_EFFECT_NAMES), OTHER_CASES),
        (("Instrument", *_EFFECT_NAMES, "Contradicted", "Width over `pooled-sat`"), BOUNDS_CASES),
    ):
        click.echo(table(headings, rows(names, len(headings))) + "\n")
    error = np.sqrt(0.95 * 0.05 / runner.runs)
    click.echo(
        f"{runner.runs:,} trials a setting (simulation error {error:.3f}), {DRAWS:,} draws each, "
        f"seed {runner.seed}."
    )
    short = False
    for name, mean in means.items():
        low, high = BOUNDS_RANGE if name in BOUNDS_CASES else POINT_RANGE
        for effect, share in zip(_EFFECT_NAMES, mean, strict=False):
            if not low - 2 * error <= share <= high + 2 * error:
                click.echo(
                    f"Outside {low:.0%} to {high:.0%}: {name}; {effect.lower()} {share:.3f}."
                )
                short |= share < low
    if short:
        raise SystemExit(1)


def _sampling(rng: np.random.Generator) -> Sampling:
    return Sampling(DRAWS, int(rng.integers(2**31)))


def _holds(interval: Floats, truth: Floats) -> bool:
    return bool(interval[0] <= truth <= interval[1])


def _limits(bounds: Floats) -> Floats:
    return np.array([np.quantile(ends, tail) for ends, tail in zip(bounds.T, _TAILS, strict=True)])


def _unadjusted(rows: Rows) -> Floats:
    """The Wald interval for the risk difference among the observed, blind to the design."""
    observed = np.bincount(rows.arm, rows.outcome != MISSING)
    risks = np.bincount(rows.arm, rows.outcome == EVENTS) / observed
    error = np.sqrt((risks * (1 - risks) / observed).sum())
    return effect_of(risks) + error * np.array([-1.96, 1.96])


if __name__ == "__main__":
    main()
