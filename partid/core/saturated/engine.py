"""Fit a saturated model to a table, stratum by stratum, with either engine."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from partid.core.assumptions.base import NO_BIAS, NO_INSTRUMENT, Bias, Instrument
from partid.core.cells import Cells, Floats
from partid.core.dirichlet import CellDraws, Prior, Shapes
from partid.core.posterior import Evidence, Posterior, Sampling
from partid.core.quadrature.accuracy import AccuracyError
from partid.core.saturated.bounds import cell_bounds, observed_bounds
from partid.core.saturated.exact.stratum import ExactSampler
from partid.core.saturated.rejection import RejectionSampler, joint_rate, reason_to_give_up
from partid.core.saturated.standardise import standardise
from partid.errors import FitWarning, PartidError, option
from partid.support.digits import SMALLEST_RATE

_LARGE_SAMPLE = 1e9

# Once glibc has freed a block this large, it keeps the pages of smaller ones for reuse. Otherwise
# fetching them again takes a twentieth of a fit's time. The block is never touched.
np.empty(2**21)


@dataclass(frozen=True)
class Saturated:
    """A table and the assumptions made of it. `biases` is (control, treated).

    One group takes the first bias.
    """

    cells: Cells
    instrument: Instrument
    biases: tuple[Bias, ...]
    prior: Prior

    def __post_init__(self) -> None:
        object.__setattr__(self, "biases", self.biases[: self.cells.arms])

    def evidence(self) -> Evidence:
        """The Bayes factors, and the rates that the paper's sampler has on average."""
        if self._assumes_nothing:
            return Evidence(0.0, 0.0, None, None)
        fitted, prior = self._log_evidence(), self._without_data._log_evidence()
        factor, instrument_factor = prior - fitted, 0.0
        if self.instrument != NO_INSTRUMENT:
            free = replace(self, instrument=NO_INSTRUMENT)
            instrument_factor = factor - free._without_data._log_evidence() + free._log_evidence()
        offsets = self._log_rate_offset(), self._without_data._log_rate_offset()
        if offsets[0] is None or offsets[1] is None:
            return Evidence(factor, instrument_factor, None, None)
        return _with_rates(factor, instrument_factor, fitted + offsets[0], prior + offsets[1])

    def posterior(self, sampling: Sampling, rng: np.random.Generator) -> Posterior:
        """The draws, bounds and evidence."""
        try:
            if sampling.method == "rejection" and not self._assumes_nothing:
                return self._by_rejection(sampling, rng)
            if not sampling.bound_draws:
                risks = self._draw_risks(sampling, rng)
                return Posterior(risks, self._bounds(), None, self.evidence())
            apart = rng.spawn(1)[0]
            sampler = lru_cache(maxsize=2)(self._exact)
            draws = self._draw(sampling, rng, lambda at, size: sampler(*at).draw(rng, size, apart))
            return Posterior(draws[..., 0], self._bounds(), draws[..., 1:], self.evidence())
        except AccuracyError as error:
            return self._inaccurate(error)

    def limiting_posterior(self, sampling: Sampling, rng: np.random.Generator) -> Posterior:
        """The posterior with every count scaled until the largest cell is all but infinite."""
        bounds = self._bounds()
        if np.isnan(bounds).any():
            return Posterior(None, bounds)
        scale = _LARGE_SAMPLE / max(self.cells.counts.sum(axis=-1).max(), 1)
        try:
            draws = self._draw_risks(sampling, rng, scale)
        except AccuracyError as error:
            return self._inaccurate(error)
        return Posterior(np.clip(draws, *bounds.T), bounds)

    @property
    def _assumes_nothing(self) -> bool:
        return self.instrument == NO_INSTRUMENT and set(self.biases) == {NO_BIAS}

    @property
    def _without_data(self) -> "Saturated":
        return replace(self, cells=replace(self.cells, counts=np.zeros_like(self.cells.counts)))

    @property
    def _strata(self) -> list[tuple[int, int]]:
        return [(arm, stratum) for stratum, arm in np.ndindex(self.cells.strata, self.cells.arms)]

    def _bounds(self) -> Floats:
        return observed_bounds(self.cells, self.instrument, self.biases)

    def _inaccurate(self, error: AccuracyError) -> Posterior:
        return Posterior(
            None, self._bounds(), warnings=(FitWarning("accuracy_not_reached", str(error)),)
        )

    def _shapes(self, arm: int, stratum: int) -> Shapes:
        return Shapes.of(self.cells.counts[arm, stratum], self.prior)

    def _exact(self, arm: int, stratum: int, scale: float = 1.0) -> ExactSampler:
        counts = self.cells.counts[arm, stratum] * scale
        return ExactSampler(counts, self.prior, self.instrument, self.biases[arm])

    def _rejection(self, arm: int, stratum: int) -> RejectionSampler:
        return RejectionSampler(self._shapes(arm, stratum), self.instrument, self.biases[arm])

    def _log_evidence(self) -> float:
        return sum(self._exact(*at).log_evidence for at in self._strata)

    def _log_rate_offset(self) -> float | None:
        offsets = [self.instrument.log_rate_over_evidence(self._shapes(*at)) for at in self._strata]
        return None if None in offsets else sum(offset or 0.0 for offset in offsets)

    def _by_rejection(self, sampling: Sampling, rng: np.random.Generator) -> Posterior:
        exact = self.evidence()
        if exact.prior_acceptance_rate is None:
            raise PartidError(
                "The paper's sampler for an exact instrument needs the last two numbers of "
                f"{option('prior')} to be at least 1. Use {option('method', 'exact')}.",
                "method",
            )
        sampler = cache(self._rejection)
        samplers = [sampler(*at) for at in self._strata]
        for each in samplers:
            each.pilot(rng, max(sampling.draws // 10, 1000))
        log_prior_rate = self._measured_prior_rate(sampling, rng)
        if log_prior_rate is None:
            log_prior_rate = float(np.log(exact.prior_acceptance_rate))
        reason = reason_to_give_up(samplers, log_prior_rate)
        draws = None
        if not reason:
            draws = self._draw(sampling, rng, lambda at, size: sampler(*at).draw(rng, size))
        log_rate, is_limit = joint_rate(samplers)
        factors = exact.log_bayes_factor, exact.log_instrument_factor
        evidence = _with_rates(*factors, log_rate, log_prior_rate, is_limit=is_limit)
        if draws is None:
            message = (
                f"The paper's rejection sampler gave up, because {reason}. The exact engine, "
                f"{option('method', 'exact')}, computes this posterior."
            )
            return Posterior(
                None, self._bounds(), None, evidence, {}, (FitWarning("gave_up", message),)
            )
        return Posterior(draws[..., 0], self._bounds(), draws[..., 1:], evidence)

    def _measured_prior_rate(self, sampling: Sampling, rng: np.random.Generator) -> float | None:
        """Its logarithm; None where it is too small to measure."""
        samplers = {
            bias: self._without_data._rejection(arm, 0) for arm, bias in enumerate(self.biases)
        }
        for sampler in samplers.values():
            sampler.pilot(rng, min(max(sampling.draws, 1000), 20_000))
        log_rate, is_limit = joint_rate([samplers[bias] for bias in self.biases])
        return None if is_limit else log_rate * self.cells.strata

    def _draw_risks(
        self, sampling: Sampling, rng: np.random.Generator, scale: float | None = None
    ) -> Floats:
        """Exact draws of each arm's risk alone. A `scale` on the counts also fixes the weights."""
        sampler = lru_cache(maxsize=2)(lambda arm, stratum: self._exact(arm, stratum, scale or 1.0))

        def risks(stratum: int, block: slice) -> Floats:
            size = block.stop - block.start
            arms = range(self.cells.arms)
            return np.stack([sampler(arm, stratum).draw_risks(rng, size) for arm in arms])

        return standardise(self.cells, sampling, rng, risks, fixed_weights=scale is not None)

    def _draw(
        self,
        sampling: Sampling,
        rng: np.random.Generator,
        draw: Callable[[tuple[int, int], int], CellDraws],
    ) -> Floats:
        """Draws of each arm's risk and its bounds, `[draw, arm, (risk, low, high)]`."""

        def risks(stratum: int, block: slice) -> Floats:
            size = block.stop - block.start
            values = np.empty((self.cells.arms, 3, self.cells.levels, size))
            for arm, bias in enumerate(self.biases):
                risk, observed_risk, missing_share = draw((arm, stratum), size)
                low, high = self.instrument.narrow(*cell_bounds(observed_risk, missing_share, bias))
                values[arm, 0] = risk
                # Rounding must not put a draw outside its own bounds.
                np.minimum(low, risk, out=values[arm, 1])
                np.maximum(high, risk, out=values[arm, 2])
            return values

        return standardise(self.cells, sampling, rng, risks)


def _with_rates(
    factor: float,
    instrument_factor: float,
    log_rate: float,
    log_prior_rate: float,
    *,
    is_limit: bool = False,
) -> Evidence:
    """A rate that would underflow is given as an upper limit."""
    rate, prior_rate = (
        max(float(np.exp(min(log, 0))), SMALLEST_RATE) for log in (log_rate, log_prior_rate)
    )
    return Evidence(factor, instrument_factor, rate, prior_rate, is_limit or rate == SMALLEST_RATE)
