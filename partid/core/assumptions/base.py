"""What every assumption provides. The base classes themselves assume nothing."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, fields
from typing import ClassVar, NamedTuple, Self

import numpy as np

from partid.core.cells import Floats
from partid.core.dirichlet import Prior, Proposals, Shapes
from partid.core.posterior import Words
from partid.core.quadrature.coupling import Coupling, independent
from partid.core.quadrature.curve import Curve
from partid.errors import PartidError


def number_text(number: float) -> str:
    """The shortest text that reads back as `number`. It holds no "+", which joins a spec."""
    return repr(float(number) + 0.0).removesuffix(".0").replace("e+", "e")


def term(keyword: str, numbers: tuple[float, ...]) -> str:
    """One part of a spec, such as "beta(4,2)"."""
    return f"{keyword}({','.join(map(number_text, numbers))})" if numbers else keyword


def sentence(clause: str, words: Words, opening: str) -> str:
    """`clause` as a sentence. It starts with `opening`, which names arms, unless there are none."""
    if words.arms > 1 or clause.startswith(words.event):
        return f"{opening if words.arms > 1 else 'In the group'}, {clause}."
    return f"{clause[0].upper()}{clause[1:]}."


def comparison(pooled: bool) -> str:
    """Those with whom a bias assumption compares the missing."""
    return "similar participants who were observed" if pooled else "those observed"


def the_missing(pooled: bool) -> str:
    """A pooled model's bias assumption is marginal: it need not hold in every stratum."""
    return "those who are missing, taken together," if pooled else "those who are missing"


Ends = tuple[Floats | float, Floats | float]


class PooledArm(NamedTuple):
    """What a bias assumption may use of one arm of a pooled model.

    to_control   the log odds of the control arm's MAR risk, less those of this arm's, `[draw]`
    normal       given a name, this arm's standard normal draws of that name; 0 at the estimates
    """

    to_control: Floats
    normal: Callable[[str], Floats | float]


@dataclass(frozen=True)
class Assumption:
    """An assumption's place in the model syntax."""

    keyword: ClassVar[str]
    forms: ClassVar[dict[int, str]] = {0: ""}
    """How the numbers are written, for each count of them that is allowed."""
    pooled_only: ClassVar[bool] = False

    @property
    def spec(self) -> str:
        """The assumption in the model syntax, such as "normal(0.4)"."""
        return term(self.keyword, tuple(np.ravel(astuple(self))))

    @classmethod
    def from_numbers(cls, *numbers: float) -> Self:
        """The assumption whose spec holds these numbers."""
        if len(numbers) not in cls.forms:
            forms = " or ".join(cls.keyword + form for form in cls.forms.values())
            raise PartidError(
                f"{term(cls.keyword, numbers)} has the wrong count of numbers: write {forms}.",
                "models",
            )
        return cls(numbers) if len(numbers) > len(fields(cls)) else cls(*numbers)  # type: ignore[call-arg]


@dataclass(frozen=True)
class Instrument(Assumption):
    """A weight on the risks at the instrument's levels, within one arm and covariate stratum."""

    def describe(self, words: Words) -> str:
        """The assumption as a sentence."""
        return ""

    def check(self, levels: int, prior: Prior) -> None:
        """Raise PartidError if the assumption has no meaning with these levels and this prior."""

    def narrow(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Sharp bounds on the risks `[level, ...]`, given each level's own."""
        return low, high

    def pooled_limits(self, low: Floats, high: Floats, rng: np.random.Generator | None) -> Ends:
        """In a pooled model, the floor and ceiling of the risks `[level, draw]`.

        Without `rng`, whatever is random in the assumption takes its mean.
        """
        return 0.0, 1.0

    def couple(self, curves: Sequence[Curve]) -> Coupling:
        """For the exact engine: tie together the levels' log densities of logit p."""
        return independent(curves)

    def propose(
        self, shapes: Shapes, rng: np.random.Generator, size: int
    ) -> tuple[Proposals, Floats]:
        """Proposals of the paper's sampler, and the log chance of accepting each."""
        return shapes.draw(rng, size), np.zeros(size)

    def log_rate_over_evidence(self, shapes: Shapes) -> float | None:
        """That sampler's acceptance rate over the mean weight; None if there is no sampler."""
        return 0.0


@dataclass(frozen=True)
class Bias(Assumption):
    """A weight on the risk among a cell's missing, ω, against the risk among its observed, π.

    It is a range for their odds ratio, times a smooth weight. A pooled model applies it once to
    each arm, and in place of π has m, the risk that the missing would have if missing at random.
    """

    @property
    def log_odds_ratios(self) -> tuple[float, float]:
        """The range allowed for logit ω − logit π."""
        return -np.inf, np.inf

    def log_smooth_weight(self, unobserved: Floats, ratio: Floats) -> Floats | float:
        """The log weight within that range, at most 0, given logit ω and the log odds ratio."""
        return 0.0

    def log_smooth_weight_at_odds(self, unobserved: Floats, observed: Floats) -> Floats | float:
        """The same given the odds of ω and of π, which a weight may compute more quickly."""
        return self.log_smooth_weight(np.log(unobserved), np.log(unobserved / observed))

    def log_weight(self, observed: Floats, unobserved: Floats) -> Floats:
        """The log weight at these log odds of π and ω."""
        low, high = self.log_odds_ratios
        ratio = unobserved - observed
        inside = (low <= ratio) & (ratio <= high)
        return np.where(inside, self.log_smooth_weight(unobserved, ratio), -np.inf)

    def pooled_log_odds_ratios(self, arm: PooledArm) -> Ends:
        """The range allowed for logit ω − logit m in each draw of a pooled model."""
        return self.log_odds_ratios

    @property
    def pooled_log_weight(self) -> Callable[[Floats], Floats] | None:
        """The log weight within that range, given ω − m; None where it is flat."""
        return None

    def check_arms(self, arms: int) -> None:
        """Raise PartidError if the assumption has no meaning with this many arms."""

    def clause(self, words: Words, pooled: bool = False) -> str:
        """The assumption as a clause, to follow "In each arm, "."""
        return f"nothing is assumed about how often those who are missing had {words.event}"

    def describe(self, words: Words, arm: str = "each arm", pooled: bool = False) -> str:
        """The assumption as a sentence about `arm`, or about the one group."""
        return sentence(self.clause(words, pooled), words, f"In {arm}")


@dataclass(frozen=True)
class PointBias(Bias):
    """One odds ratio in each draw. The paper's models weight a range, so they cannot take it."""

    pooled_only: ClassVar[bool] = True

    def pooled_log_odds_ratios(self, arm: PooledArm) -> Ends:
        """Both ends are the point."""
        point = self.log_odds_ratio(arm)
        return point, point

    def log_odds_ratio(self, arm: PooledArm) -> Floats | float:
        """logit ω − logit m."""
        raise NotImplementedError


NO_INSTRUMENT = Instrument()
NO_BIAS = Bias()
