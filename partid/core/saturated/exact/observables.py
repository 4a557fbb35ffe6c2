"""Draw what can be observed in a cell, (π, r), given its risk.

With ω uniform, they follow the Dirichlet with one fewer missing, kept where the bounds enclose
the risk. Each bound is then a Beta variable, so the nearer one is drawn on its right side of the
risk, and only the farther one and a smooth weight can reject a proposal. The lattice takes what
that leaves: other priors, the far tail, and cells with next to nobody missing.
"""

import numpy as np

from partid.core.cells import Floats, Integers
from partid.core.quadrature.beta_table import LEAST_CHANCE, LEAST_SHAPE, beta_table
from partid.core.saturated.bounds import cell_bounds
from partid.core.saturated.exact.cell import Cell
from partid.core.saturated.exact.conditional import draw_on_lattice

_MOST_PROPOSALS_A_DRAW = 16
_FEWEST_AT_ONCE = 512


def draw_observables(cell: Cell, logit: Floats, risk: Floats, rng: np.random.Generator) -> Floats:
    """One draw of (π, r) for each of these risks and their log odds, `[(π, r), draw]`."""
    draws = np.full((2, len(logit)), np.nan)
    if cell.is_flat and min(cell.events, cell.non_events) >= LEAST_SHAPE:
        low, high = cell.bias.log_odds_ratios
        # The bounds' odds are those of π, cut or raised by the missing unless the bias forbids it.
        lower = cell.events / (cell.non_events + (cell.missing + 1) * (low < 0))
        upper = (cell.events + (cell.missing + 1) * (high > 0)) / cell.non_events
        below = logit < np.log(lower * upper) / 2
        for side, mirrored in ((below, False), (~below, True)):
            _draw_side(cell, logit, risk, np.flatnonzero(side), mirrored, draws, rng)
    left = np.flatnonzero(np.isnan(draws[0]))
    if len(left):
        draws[:, left] = draw_on_lattice(cell, logit[left], rng)
    return draws


def _draw_side(
    cell: Cell,
    logit: Floats,
    risk: Floats,
    which: Integers,
    mirrored: bool,
    draws: Floats,
    rng: np.random.Generator,
) -> None:
    """Fill in these `draws` from the lower bound, or if `mirrored` from the upper, where it can."""
    if not len(which):
        return
    low, high = cell.bias.log_odds_ratios
    events, non_events = (
        (cell.non_events, cell.events) if mirrored else (cell.events, cell.non_events)
    )
    missing, smooth = cell.missing + 1, cell.has_smooth_weight
    # The bound is π itself, or the share who are observed events. The rest is independent of it.
    from_observed_risk = high <= 0 if mirrored else low >= 0
    bound = beta_table(events, non_events + (0 if from_observed_risk else missing))
    rest = beta_table(missing, non_events + (events if from_observed_risk else 0))
    logits = logit.take(which)
    risks, chances = risk.take(which), bound.most_chance(-logits if mirrored else logits)
    waiting = chances > LEAST_CHANCE
    allowance, repeats = _MOST_PROPOSALS_A_DRAW * len(logit) + 32 * _FEWEST_AT_ONCE, 1
    while len(tried := np.flatnonzero(waiting)) and allowance > repeats * len(tried):
        if (repeats := max(repeats, _FEWEST_AT_ONCE // len(tried))) > 1:
            tried = tried.repeat(repeats)
        size = len(tried)
        observed_risk = bound.quantile(chances.take(tried) * rng.random(size))
        share = rest.quantile(rng.random(size))
        if not from_observed_risk:
            share *= 1 - observed_risk
            observed_risk /= 1 - share
        if mirrored:
            observed_risk = 1 - observed_risk
        given = risks.take(tried)
        least, most = cell_bounds(observed_risk, share, cell.bias)
        kept = np.flatnonzero((least < given) & (given < most))
        if smooth:
            known = observed_risk.take(kept)
            unobserved = known + (given.take(kept) - known) / share.take(kept)
            shares = np.clip([unobserved, known], 1e-16, 1 - 1e-16)
            weight = cell.bias.log_smooth_weight_at_odds(*(shares / (1 - shares)))
            kept = kept[weight > -rng.standard_exponential(len(kept))]
        done = tried.take(kept)
        places = which.take(done)
        draws[0][places], draws[1][places] = observed_risk.take(kept), share.take(kept)
        waiting[done] = False
        allowance -= size
        repeats = int(0.6 * size / (len(kept) + 1)) + 1
