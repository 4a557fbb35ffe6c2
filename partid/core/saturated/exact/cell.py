"""One cell's posterior, in coordinates where it is smooth and unbounded.

They are `logit` = logit p, `ratio` = logit ω − logit π, and `observed` = logit P(observed | Y = 0).
Then logit P(observed | Y = 1) is `observed` − `ratio`.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from partid.core.assumptions.base import Bias
from partid.core.cells import Floats
from partid.core.logits import expit, log_shares, softplus

# Within these log odds, no product of odds below can overflow.
_PLAIN = 100


@lru_cache(maxsize=256)
def _weight_at_random(bias: Bias) -> float | None:
    """The log smooth weight where ω = π; None if there is no such weight."""
    weight = bias.log_smooth_weight(np.zeros(1), np.zeros(1))
    return None if np.isscalar(weight) else float(np.min(weight))


class Cell(NamedTuple):
    """The Dirichlet parameters (the observed counts included), the missing count, and the bias."""

    non_events: float
    events: float
    unobserved_non_events: float
    unobserved_events: float
    missing: float
    bias: Bias

    @property
    def size(self) -> float:
        """The participants, real and prior."""
        return sum(self[:5])

    @property
    def tail_slopes(self) -> tuple[float, float]:
        """The powers of p and of 1 − p with which the density of logit p falls away."""
        return self.events + self.unobserved_events, self.non_events + self.unobserved_non_events

    @property
    def reach(self) -> float:
        """The log odds beyond which neither the counts nor a range of odds ratios matter."""
        ends = [abs(end) for end in self.bias.log_odds_ratios if np.isfinite(end)]
        return float(np.log1p(self.size) + 18 + max(ends, default=0))

    @property
    def is_flat(self) -> bool:
        """Whether the prior of ω is uniform, as the default is."""
        return self.unobserved_events == self.unobserved_non_events == 1

    @property
    def has_smooth_weight(self) -> bool:
        """Whether the bias is more than a range."""
        return _weight_at_random(self.bias) is not None

    def mirrored(self) -> "Cell":
        """The counts with events and non-events swapped. The bias is left as it is."""
        return Cell(self[1], self[0], self[3], self[2], self.missing, self.bias)

    @property
    def tails_start(self) -> float:
        """Beyond ± this logit, the tails are straight and nothing else depends on the logit."""
        if not self.has_smooth_weight:
            return self.reach
        # A smooth weight settles only once ω and π have followed p to 0 or 1.
        unobserved = self.missing + min(self.unobserved_events, self.unobserved_non_events)
        return self.reach + (8 + self.sharpness) / min(self.events, self.non_events, unobserved)

    @property
    def sharpness(self) -> float:
        """How strongly the smooth weight counts against ω = π, on the log scale."""
        return -(_weight_at_random(self.bias) or 0.0)

    @property
    def may_have_two_peaks(self) -> bool:
        """A bias far from ω = π can be met, at one risk, with few missing or with many."""
        ends = self.bias.log_odds_ratios
        return self.sharpness > 3 or any(1.5 < abs(end) < np.inf for end in ends)

    @property
    def has_plateau(self) -> bool:
        """With a small prior and no count to add to it, the density is flat over a long way."""
        return min(self.non_events, self.events) < 0.75

    def log_density(self, logit: Floats, ratio: Floats, observed: Floats) -> Floats:
        """The log density times the bias's smooth weight, less `log_factor(logit)`."""
        if max(np.abs(part).max() for part in (logit, ratio, observed)) < _PLAIN:
            return self._log_density_by_odds(logit, ratio, observed)
        observed_event = observed - ratio
        lost_events, lost_non_events = softplus(observed_event), softplus(observed)
        unobserved = logit - lost_events + lost_non_events
        density = (
            self.events * observed_event - (self.events + self.unobserved_events) * lost_events
        )
        density += self.non_events * observed
        density -= (self.non_events + self.unobserved_non_events + self.missing) * lost_non_events
        if self.missing:
            density += self.missing * softplus(unobserved)
        density += self.bias.log_smooth_weight(unobserved, ratio)
        return density

    def _log_density_by_odds(self, logit: Floats, ratio: Floats, observed: Floats) -> Floats:
        """The same, with half the logarithms and exponentials."""
        odds, inverse_ratio = np.exp(observed), np.exp(-ratio)
        events, non_events = 1 + odds * inverse_ratio, 1 + odds
        unobserved = np.exp(logit) * non_events / events
        others = self.non_events + self.unobserved_non_events + self.missing
        density: Floats = (
            self.missing * np.log(1 + unobserved) if self.missing else np.zeros(unobserved.shape)
        )
        density += (self.events + self.non_events) * observed - self.events * ratio
        density -= (self.events + self.unobserved_events) * np.log(events)
        density -= others * np.log(non_events)
        if self.has_smooth_weight:
            density += self.bias.log_smooth_weight_at_odds(unobserved, unobserved * inverse_ratio)
        return density

    def log_factor(self, logit: Floats) -> Floats:
        """The part of the log density that depends on the logit alone."""
        log_risk, log_rest = log_shares(logit)
        low, high = self.tail_slopes
        unobserved = self.unobserved_events + self.unobserved_non_events
        constant = float(
            betaln(self.events, self.non_events)
            + betaln(self.unobserved_events, self.unobserved_non_events)
            + betaln(unobserved + self.missing, self.events + self.non_events)
        )
        return low * log_risk + (high + self.missing) * log_rest - constant

    def mode(self, logit: Floats) -> tuple[Floats, Floats, Floats]:
        """With no bias: about the likeliest `ratio`, its variance, and `observed`, at `logit`.

        At the mode, the logit is an increasing function of logit ω, which is inverted by table.
        """
        unobserved = np.linspace(-2, 2, 401) * self.reach
        shares = expit(unobserved), expit(-unobserved)
        lost1 = self.unobserved_events + self.missing * shares[0]
        lost0 = self.unobserved_non_events + self.missing * shares[1]
        logits = unobserved + np.log1p(self.events / lost1) - np.log1p(self.non_events / lost0)
        observed1, observed0 = (
            self.events / (self.events + lost1),
            self.non_events / (self.non_events + lost0),
        )
        spread = self.missing * shares[0] * shares[1]
        slack = np.maximum(1 - spread * (observed1 / lost1 + observed0 / lost0), 1e-15)
        variance = 1 / (observed1 * lost1) + 1 / (observed0 * lost0)
        variance += spread * (1 / lost1 + 1 / lost0) ** 2 / slack
        observed = np.log(self.non_events / lost0)
        ratio = observed - np.log(self.events / lost1)
        ratio, variance, observed = (
            np.interp(logit, logits, y) for y in (ratio, variance, observed)
        )
        return ratio, variance, observed

    def drift(self, ratio: Floats) -> Floats:
        """Up to a constant, how `observed` must move with `ratio` to keep the missing share."""
        return softplus(ratio + np.log(self.events / self.non_events))

    def observables(self, logit: Floats, ratio: Floats, observed: Floats) -> tuple[Floats, Floats]:
        """The risk among the observed, π, and the missing share, r."""
        lost_events, lost_non_events = softplus(observed - ratio), softplus(observed)
        missing = expit(logit) * np.exp(-lost_events) + expit(-logit) * np.exp(-lost_non_events)
        return expit(logit - lost_events + lost_non_events - ratio), np.minimum(missing, 1)
