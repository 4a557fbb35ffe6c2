"""Are the paper's Heckman intervals too narrow? `python -m benchmarks.short_chains`

It fits the first study's trials by a short chain of the paper's Gibbs sampler and by partid's
sampler, and a twenty-fifth as many by a long chain.
"""

from dataclasses import asdict, replace
from functools import partial

import click
import numpy as np
from scipy.special import ndtr

from benchmarks.markdown import table
from benchmarks.running import runner_command
from partid.core.cells import Floats
from partid.core.effects import equal_tailed
from partid.core.heckman import Heckman
from partid.core.heckman.diagnostics import effective_draws
from partid.core.heckman.gibbs import Latents
from partid.core.posterior import Sampling
from partid.studies.comparison import published
from partid.studies.generators import STUDIES, Setting
from partid.studies.measures import Measures, mean
from partid.studies.population import as_observed
from partid.studies.runner import Runner
from partid.studies.simulation import LEVEL, simulated_trial

WARM_UP, SHORT, LONG = 200, 1000, 40_000
_HEADINGS = (
    *("Setting", "Chain", "Trials", "Its effective draws of ρ", "Paper's width"),
    *("Chain's width", "partid's width", "Difference", "Chain's coverage", "partid's coverage"),
)


def both_fits(setting: Setting, sweeps: int, rng: np.random.Generator) -> Floats:
    """One trial's Ψ, its interval from one chain and from partid, and the chain's worth."""
    counts, psi = simulated_trial(setting, rng)
    cells = as_observed(counts)
    ours = Measures.of(Heckman(), cells, Sampling(10_000, int(rng.integers(2**31))), LEVEL, psi)
    chain, draws = Latents(cells, rng, rho=(0.0,)), np.empty((WARM_UP + sweeps, 3))
    for draw in draws:
        chain.sweep()
        draw[:] = *chain.beta[0], chain.rho[0, 0]
    intercept, treatment, rho = draws[WARM_UP:].T
    interval = equal_tailed(ndtr(intercept + treatment) - ndtr(intercept), LEVEL)
    return np.array([psi, *interval, ours.low, ours.high, effective_draws(rho[:, None])])


@runner_command(runs=100)
def main(runner: Runner) -> None:
    """Print a Markdown table of the mean widths of the 90% intervals."""
    rows = []
    for sweeps, runs in ((SHORT, runner.runs), (LONG, max(runner.runs // 25, 2))):
        cases = {f"{s.name}, {sweeps}": partial(both_fits, s, sweeps) for s in STUDIES[1]}
        found = replace(runner, runs=runs).run(cases, {"warm_up": WARM_UP}, f"{sweeps} draws")
        for setting, values in zip(STUDIES[1], found.values.values(), strict=True):
            rows.append(_row(setting, sweeps, values))
    click.echo(table(_HEADINGS, rows))


def _row(setting: Setting, sweeps: int, values: Floats) -> list[str]:
    psi, *ends, worth = values.T
    fits = Measures(psi, *ends[:2]), Measures(psi, *ends[2:])
    return [
        f"{setting.generator}, {setting.missing:.0%} missing",
        f"{sweeps:,}",
        str(len(values)),
        f"{np.median(worth):.0f}",
        published({**asdict(setting), "model": "heckman"}, "width"),
        *(f"{fit.width.mean():.3f}" for fit in fits),
        "{:.3f} ± {:.3f}".format(*mean("gap", fits[0].width - fits[1].width).values()),
        *(f"{fit.covered.mean():.2f}" if sweeps == SHORT else "" for fit in fits),
    ]


if __name__ == "__main__":
    main()
