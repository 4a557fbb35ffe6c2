"""Draw what can be observed in a cell, (π, r), given its risk, under any prior and bias.

This is rejection sampling. The envelope is constant on each box of the lattice, and the lattice
moves with the risk, so the share accepted does not fall with the counts or in the far tail.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from partid.core.cells import Floats, Integers
from partid.core.quadrature.accuracy import AccuracyError
from partid.core.saturated.exact.cell import Cell
from partid.core.saturated.exact.lattice import (
    Lattice,
    find_ridge,
    finenesses,
    lay_lattice,
    place,
    trapezoid,
)

_MARGIN = 1.08
_MOST_EXCESS = 1e-3
_MOST_KNOTS = 600
_MOST_PROPOSALS_A_DRAW = 500
_PROPOSALS_AT_ONCE = 2**13


def draw_on_lattice(cell: Cell, logit: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """One draw of (π, r) for each of these log odds of the risk."""
    inside = np.clip(logit, -cell.tails_start, cell.tails_start)
    envelope = _Envelope.over(cell, inside)
    for _ in range(12):
        draws = envelope.draw(inside, rng)
        if draws is not None:
            return cell.observables(logit, *draws)
    raise AccuracyError


def _box_heights(cell: Cell, lattice: Lattice, values: Floats) -> tuple[Floats, Floats, Floats]:
    """Each box's highest corner, and the mean of its corners, as shares of the logit's mass.

    Also the log of that mass over the density at the lattice's centre.
    """
    middle = lattice.ratio.shape[1] // 2
    centre = cell.log_density(lattice.logit, lattice.ratio[:, middle], lattice.observed[:, middle])
    top = values.max(axis=(1, 2))
    density = np.exp(np.maximum(values - top[:, None, None], -60))
    area = np.abs(np.diff(lattice.ratio))[..., None] * np.diff(lattice.offsets)
    edges = np.maximum(density[:, 1:], density[:, :-1])
    highest = np.maximum(edges[..., 1:], edges[..., :-1]) * area
    mean = (density[:, 1:, 1:] + density[:, :-1, :-1]) * area / 2
    mass = mean.sum(axis=(1, 2), keepdims=True)
    return highest / mass, mean / mass, np.log(mass.ravel()) + top - centre


@dataclass
class _Envelope:
    cell: Cell
    lattice: Lattice
    log_scale: Floats
    heights: Floats

    @classmethod
    def over(cls, cell: Cell, logit: Floats) -> "_Envelope":
        """Add knots until the lattice halfway between two fits the density as theirs do."""
        ordered = np.sort(logit)
        knots = np.linspace(ordered[0] - 1e-9, ordered[-1] + 1e-9, 9)
        fineness = finenesses(cell)[0]
        while True:
            lattice, *weights = lay_lattice(cell, find_ridge(cell, knots)[0], fineness)
            values = lattice.log_density(cell)
            if fineness < 2 and trapezoid(values, *weights)[1].mean() > 0.02:
                fineness += 1
                continue
            halfway = lattice.halfway()
            highest, shares, log_scale = _box_heights(cell, lattice, values)
            between, actual, scale = _box_heights(cell, halfway, halfway.log_density(cell))
            misfit = np.abs(actual - (shares[1:] + shares[:-1]) / 2).sum(axis=(1, 2))
            misfit += np.abs(scale - (log_scale[1:] + log_scale[:-1]) / 2)
            used = np.diff(ordered.searchsorted(knots)) > 0
            cuts = np.where(used & (misfit > 0.25) & (np.diff(knots) > 1e-7), 4, 1)
            if cuts.max() == 1 or cuts.sum() > _MOST_KNOTS // 2**fineness:
                highest = np.maximum(np.maximum(highest[1:], highest[:-1]), between)
                return cls(cell, lattice, log_scale, _MARGIN * highest[used].max(axis=0).ravel())
            steps = np.repeat(np.diff(knots) / cuts, cuts)
            knots = knots[0] + np.append(0, np.cumsum(steps))

    def draw(self, logit: Floats, rng: np.random.Generator) -> tuple[Floats, Floats] | None:
        """Draws of `ratio` and `observed`; None if the envelope was too low, and is raised."""
        unit = self.heights.sum() / (32 * len(self.heights))
        tickets = (self.heights / unit).astype(np.int64) + 1
        urn, heights = np.repeat(np.arange(len(tickets)), tickets), tickets * unit
        knot, along, log_mass = self._locate(logit)
        draws = np.empty((2, len(logit)))
        waiting = np.ones(len(logit), dtype=bool)
        excess, proposed = 0.0, 0
        while waiting.any():
            which = np.flatnonzero(waiting)[:_PROPOSALS_AT_ONCE]
            which = np.repeat(which, max(1, min(1024 // len(which), 8 + proposed // len(logit))))
            box = urn.take(rng.integers(len(urn), size=len(which)))
            ratio, observed, area = self._place(knot.take(which), along.take(which), box, rng)
            density = self.cell.log_density(logit.take(which), ratio, observed) - log_mass.take(
                which
            )
            height = np.exp(np.minimum(density, 200)) * area
            chance = height / heights.take(box)
            over = np.flatnonzero(chance > 1)
            excess += (chance[over] - 1).sum()
            np.maximum.at(self.heights, box[over], 1.5 * height[over])
            if excess > _MOST_EXCESS * max(len(logit), 1000):
                return None
            kept = np.flatnonzero(rng.random(len(which)) < chance)
            which = which.take(kept)
            draws[0, which], draws[1, which], waiting[which] = ratio[kept], observed[kept], False
            proposed += len(box)
            if proposed > _MOST_PROPOSALS_A_DRAW * max(len(logit), 100):
                raise AccuracyError
        return draws[0], draws[1]

    def _locate(self, logit: Floats) -> tuple[Integers, Floats, Floats]:
        """The knot below each logit, the fraction of the way to the next, and the log mass."""
        knots = self.lattice.logit
        position = np.interp(logit, knots, np.arange(len(knots)))
        knot = np.minimum(position.astype(np.int64), len(knots) - 2)
        along, middle = position - knot, self.lattice.ratio.shape[1] // 2
        ratio, observed, log_scale = (
            part.take(knot) + along * np.diff(part).take(knot)
            for part in (
                self.lattice.ratio[:, middle],
                self.lattice.observed[:, middle],
                self.log_scale,
            )
        )
        return knot, along, self.cell.log_density(logit, ratio, observed) + log_scale

    @cached_property
    def _bilinear_terms(self) -> Floats:
        """`[ratio, observed, width and any gap; 4 terms; corner]`, for interpolation."""
        parts = np.array(self.lattice[1:5] if self.cell.has_plateau else self.lattice[1:4])
        change = np.diff(parts, axis=1)
        terms = parts[:, :-1, :-1], change[..., :-1], np.diff(parts[:, :-1]), np.diff(change)
        return np.stack(terms, axis=1).reshape(len(parts), 4, -1)

    def _place(
        self, knot: Integers, along: Floats, box: Integers, rng: np.random.Generator
    ) -> tuple[Floats, Floats, Floats]:
        """A uniform point of each box, as `ratio` and `observed`, and the Jacobian there."""
        offsets, columns = self.lattice.offsets, self.lattice.ratio.shape[1] - 1
        i = box // (len(offsets) - 1)
        j, corner = box - i * (len(offsets) - 1), knot * columns + i
        across, up = rng.random((2, len(box)))

        def interpolate(terms: Floats) -> tuple[Floats, Floats]:
            value, change, step, twist = (term.take(corner) for term in terms)
            span = step + along * twist
            return value + along * change + across * span, span

        (ratio, span), *spread = map(interpolate, self._bilinear_terms)
        depth = np.diff(offsets).take(j)
        observed, jacobian = place(offsets.take(j) + up * depth, *(value for value, _ in spread))
        return ratio, observed, np.abs(span) * jacobian * depth
