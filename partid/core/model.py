"""The saturated model, with any assumptions about the instrument and the bias."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Protocol

import numpy as np

from partid.core.assumptions import BIASES, INSTRUMENTS
from partid.core.assumptions.base import NO_BIAS, NO_INSTRUMENT, Bias, Instrument, term
from partid.core.bounds import cell_bounds, observed_bounds
from partid.core.cells import Cells, Floats
from partid.core.dirichlet import FLAT, CellDraws, Prior, Shapes, checked_prior
from partid.core.posterior import Evidence, Posterior, Sampling, Words
from partid.core.rejection import RejectionSampler
from partid.core.standardise import standardise
from partid.errors import PartidError, option


class Sampler(Protocol):
    """Draws the cells of one stratum."""

    def draw(self, rng: np.random.Generator, size: int) -> CellDraws:
        """Independent draws, `[level, draw]`."""


@dataclass(frozen=True)
class Model:
    """A saturated model: a Dirichlet prior in each cell, times the weights of its assumptions.

    instrument    ExactInstrument(), ThresholdInstrument(t), NormalInstrument(sigma), or None
    bias          PositiveBias(), NegativeBias(), OddsRatioBias(low, high), BetaBias(a, b), or
                  None, for both arms; or give `control_bias` and `treated_bias` apart
    prior         the paper's (α1, α2, α3, α4): prior counts of seen non-events, seen events,
                  missing non-events and missing events
    name          what results call the model; it changes no number

    `Model()` is the paper's Sat, and `Model(ExactInstrument(), PositiveBias())` its Sat-OR-1-pos.
    """

    instrument: Instrument | None = None
    bias: Bias | None = None
    _: KW_ONLY
    control_bias: Bias | None = None
    treated_bias: Bias | None = None
    prior: Prior = FLAT
    name: str | None = None

    def __post_init__(self) -> None:
        _check_kind("instrument", self.instrument, Instrument, INSTRUMENTS)
        for argument in ("bias", "control_bias", "treated_bias"):
            _check_kind(argument, getattr(self, argument), Bias, BIASES)
        if self.bias and (self.control_bias or self.treated_bias):
            raise PartidError(
                "A model's `bias` is for both arms, so it cannot go with `control_bias` or "
                "`treated_bias`. Give `bias` alone, or one for each arm.",
                "bias",
            )
        if self.name is not None and not (isinstance(self.name, str) and self.name.strip()):
            raise PartidError(f"A model's `name` must be some text, but is {self.name!r}.", "name")
        object.__setattr__(self, "prior", checked_prior(self.prior))

    @property
    def biases(self) -> tuple[Bias | None, Bias | None]:
        """The bias assumptions of the control arm and the treated arm."""
        return self.bias or self.control_bias, self.bias or self.treated_bias

    @property
    def spec(self) -> str:
        """The model and all its settings in the model syntax, such as "exact+positive"."""
        control, treated = self.biases
        parts = [self.instrument.spec] if self.instrument else []
        if control and control == treated:
            parts.append(control.spec)
        else:
            arms = {"control": control, "treated": treated}
            parts += [f"{arm}:{bias.spec}" for arm, bias in arms.items() if bias]
        prior = [] if self.prior == FLAT else [term("prior", self.prior)]
        return "+".join((parts or ["sat"]) + prior)

    def describe(self, words: Words) -> str:
        """What the model assumes, in whole sentences."""
        control, treated = self._biases
        sentences = [self.instrument.describe(words)] if self.instrument else []
        if control != treated:
            sentences += [
                control.describe(words, words.control),
                treated.describe(words, words.treated),
            ]
        elif control != NO_BIAS or not sentences:
            sentences.append(control.describe(words))
        return " ".join(sentences)

    def check(self, cells: Cells) -> None:
        """Raise PartidError if the model cannot be fitted to a table of this shape."""
        if self.instrument and cells.levels == 1:
            raise PartidError(
                f"The model {self.name or self.spec} needs an instrument with at least 2 levels. "
                f"Name one with {option('instrument')}, or choose a model that uses none.",
                "instrument",
            )
        self._instrument.check(cells.levels, self.prior)

    def posterior(self, cells: Cells, sampling: Sampling) -> Posterior:
        """Fit the model."""
        self.check(cells)
        rng = sampling.generator(self.spec)

        def sampler(arm: int, stratum: int) -> Sampler:
            shapes = Shapes.of(cells.counts[arm, stratum], self.prior)
            return RejectionSampler(shapes, self._instrument, self._biases[arm])

        draws = self._draw(cells, sampling, rng, sampler)
        return Posterior(
            risks=draws[..., 0],
            bounds=observed_bounds(cells, self._instrument, self._biases),
            bound_draws=draws[..., 1:],
            evidence=Evidence(0.0, 0.0, None, None) if self.spec.startswith("sat") else None,
        )

    @property
    def _instrument(self) -> Instrument:
        return self.instrument or NO_INSTRUMENT

    @property
    def _biases(self) -> tuple[Bias, Bias]:
        control, treated = self.biases
        return control or NO_BIAS, treated or NO_BIAS

    def _draw(
        self,
        cells: Cells,
        sampling: Sampling,
        rng: np.random.Generator,
        sampler: Callable[[int, int], Sampler],
    ) -> Floats:
        """Draws of each arm's risk and its bounds, `[draw, arm, (risk, low, high)]`."""
        samplers: list[Sampler] = []

        def risks(stratum: int, block: slice) -> Floats:
            if block.start == 0:
                samplers[:] = [sampler(arm, stratum) for arm in range(2)]
            size = block.stop - block.start
            values = np.empty((2, 3, cells.levels, size))
            for arm, bias in enumerate(self._biases):
                risk, seen_risk, missing_share = samplers[arm].draw(rng, size)
                low, high = self._instrument.narrow(*cell_bounds(seen_risk, missing_share, bias))
                values[arm, 0] = risk
                # Rounding must not put a draw outside its own bounds.
                np.minimum(low, risk, out=values[arm, 1])
                np.maximum(high, risk, out=values[arm, 2])
            return values

        return standardise(cells, sampling, rng, risks)


def _check_kind(argument: str, given: object, kind: type, examples: tuple[type, ...]) -> None:
    if given is not None and not isinstance(given, kind):
        choices = ", ".join(f"{example.__name__}(...)" for example in examples)
        raise PartidError(
            f"A model's `{argument}` must be one of {choices} or None, but is {given!r}.", argument
        )
