"""The evidence of one arm and covariate stratum, and its draws."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from partid.core.assumptions.base import NO_BIAS, NO_INSTRUMENT, Bias, Instrument
from partid.core.cells import Floats
from partid.core.dirichlet import CellDraws, Prior, Shapes
from partid.core.logits import expit, logit_of
from partid.core.quadrature.accuracy import AccuracyError
from partid.core.quadrature.coupling import Coupling, LogitSampler
from partid.core.quadrature.curve import Curve
from partid.core.saturated.bounds import cell_bounds
from partid.core.saturated.exact.cell import Cell
from partid.core.saturated.exact.closed_forms import closed_form
from partid.core.saturated.exact.lattice import log_risk_density
from partid.core.saturated.exact.observables import draw_observables

_MOST_DOUBT = 0.01
_LARGEST_CELL = 1e10


@lru_cache(maxsize=4096)
def risk_curve(cell: Cell) -> Curve:
    """The log density of logit p, times the mean bias weight given p."""
    if cell.size > _LARGEST_CELL:
        raise AccuracyError(
            f"The exact engine is accurate up to {_LARGEST_CELL:,.0f} participants in a cell, "
            f"the prior's included, but one has {cell.size:,.0f}. Check the counts and the prior."
        )
    breaks = _first_breaks(cell)
    noise = 2e-14 * cell.size
    if form := closed_form(cell):
        return Curve.fit(
            lambda logit: (form(logit), np.zeros(len(logit))),
            breaks,
            cell.tail_slopes,
            noise,
            most_pieces=len(breaks) + 150,
        )
    # These cells need fine lattices, so each piece is dear.
    hard = cell.sharpness > 3 or min(cell[:4]) < 0.25
    return Curve.fit(
        lambda logit: log_risk_density(cell, logit),
        breaks,
        cell.tail_slopes,
        noise=noise + (2e-3 if hard else 0),
        most_pieces=len(breaks) + (30 if hard else 150),
    )


def _first_breaks(cell: Cell) -> Floats:
    """Breaks that close in on the ends of the identification region, where the curve bends."""
    observed = cell.events + cell.non_events
    ends = cell_bounds(
        np.array(cell.events / observed), np.array(1 - observed / cell.size), cell.bias
    )
    risks = np.clip(ends, 0.5 / (cell.size + 1), 1 - 0.5 / (cell.size + 1))
    low, high = logit_of(risks)
    widths = np.minimum(1 / np.sqrt(cell.size * risks * (1 - risks)), 0.7)
    ladder = 2 * 3.0 ** np.arange(30)
    below, above = low - widths[0] * ladder, high + widths[1] * ladder
    rising, falling = low + widths[0] * ladder, high - widths[1] * ladder
    middle = (low + high) / 2
    breaks = np.concatenate(
        [below, rising[rising < middle], [middle], falling[falling > middle], above]
    )
    return np.unique(np.clip(breaks, -cell.tails_start, cell.tails_start))


@lru_cache(maxsize=1024)
def _coupling(instrument: Instrument, cells: tuple[Cell, ...]) -> Coupling:
    curves = {cell: risk_curve(cell) for cell in cells}
    coupling = instrument.couple([curves[cell] for cell in cells])
    if any(curve.doubts.any() for curve in curves.values()):
        padded = {cell: curve.padded() for cell, curve in curves.items()}
        doubt = instrument.couple([padded[cell] for cell in cells]).log_evidence
        if not abs(doubt - coupling.log_evidence) < _MOST_DOUBT:
            raise AccuracyError
    return coupling


@dataclass(frozen=True, eq=False)
class ExactSampler:
    """One stratum, from `counts[level, (non-events, events, missing)]`, which need not be whole."""

    counts: Floats
    prior: Prior
    instrument: Instrument
    bias: Bias

    @property
    def log_evidence(self) -> float:
        """The log of the mean weight under the Dirichlet posterior."""
        return 0.0 if self._is_plain else _coupling(self.instrument, self._cells).log_evidence

    def draw_risks(self, rng: np.random.Generator, size: int) -> Floats:
        """Independent draws of the risks alone, `[level, draw]`."""
        return self.draw(rng, size).risk if self._is_plain else expit(self._logits(rng, size))

    def draw(
        self, rng: np.random.Generator, size: int, apart: np.random.Generator | None = None
    ) -> CellDraws:
        """Independent draws, `[level, draw]`.

        With (π, r) drawn from a stream `apart`, the risks are those of `draw_risks`.
        """
        if self._is_plain:
            return Shapes.of(self.counts, self.prior).cell_draws(rng, size)
        logits = self._logits(rng, size)
        risks, observables = expit(logits), np.empty((2, *logits.shape))
        for level, cell in enumerate(self._cells):
            observables[:, level] = draw_observables(
                cell, logits[level], risks[level], apart or rng
            )
        return CellDraws(risks, *observables)

    @property
    def _is_plain(self) -> bool:
        return self.instrument == NO_INSTRUMENT and self.bias == NO_BIAS

    @cached_property
    def _cells(self) -> tuple[Cell, ...]:
        a, b, c, d = self.prior
        return tuple(Cell(a + n0, b + n1, c, d, k, self.bias) for n0, n1, k in self.counts.tolist())

    @cached_property
    def _logits(self) -> LogitSampler:
        return _coupling(self.instrument, self._cells).sampler()
