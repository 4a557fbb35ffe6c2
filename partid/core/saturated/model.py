"""The saturated model, with any assumptions about the instrument and the bias."""

from dataclasses import KW_ONLY, dataclass

from partid.core.assumptions import BIASES, INSTRUMENTS
from partid.core.assumptions.base import NO_BIAS, NO_INSTRUMENT, Bias, Instrument, term
from partid.core.cells import Cells
from partid.core.dirichlet import FLAT, Prior, checked_prior
from partid.core.posterior import Evidence, Posterior, Sampling, Words
from partid.core.saturated.engine import Saturated
from partid.errors import PartidError, option


@dataclass(frozen=True)
class Model:
    """A saturated model: a Dirichlet prior in each cell, times the weights of its assumptions.

    instrument    ExactInstrument(), ThresholdInstrument(t), NormalInstrument(sigma), or None
    bias          PositiveBias(), NegativeBias(), OddsRatioBias(low, high), BetaBias(a, b), or
                  None, for both arms; or give `control_bias` and `treated_bias` apart
    prior         the paper's (α1, α2, α3, α4): counts of observed non-events, observed events,
                  missing non-events and missing events
    name          what results call the model; it changes no number
    pooled        put the prior once on each arm, as the pooled models do. Only they take
                  MarBias(), ImorBias(mean, sd), ReferenceBias(), EventBias() and NonEventBias()

    `Model()` is the paper's Sat, and `Model(ExactInstrument(), PositiveBias())` its Sat-OR-1-pos.
    """

    instrument: Instrument | None = None
    bias: Bias | None = None
    _: KW_ONLY
    control_bias: Bias | None = None
    treated_bias: Bias | None = None
    prior: Prior = FLAT
    name: str | None = None
    pooled: bool = False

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
        if self.pooled not in (True, False):
            raise PartidError(
                f"A model's `pooled` must be true or false, but is {self.pooled!r}.", "pooled"
            )
        for bias in self.biases:
            if bias and bias.pooled_only and not self.pooled:
                raise PartidError(
                    f"Only a pooled model can assume {bias.spec}. Give "
                    f"{option('models', f'pooled+{self.spec}')}.",
                    "models",
                )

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
        return "+".join(["pooled"] * bool(self.pooled) + (parts or ["sat"]) + prior)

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

    def check_arms(self, arms: int) -> None:
        """Raise PartidError if one group is given different assumptions by arm."""
        if arms == 1 and len(set(self.biases)) > 1:
            raise PartidError(
                f"One group has no control or treated arm, but {self.spec} names one. Give the "
                "bias assumption alone.",
                "models",
            )

    def check(self, cells: Cells) -> None:
        """Raise PartidError if the model cannot be fitted to a table of this shape."""
        self.check_arms(cells.arms)
        if self.instrument and cells.levels == 1:
            raise PartidError(
                f"The model {self.name or self.spec} needs an instrument with at least 2 levels. "
                f"Name one with {option('instrument')}, or choose a model that uses none.",
                "instrument",
            )
        self._instrument.check(cells.levels, self.prior)

    def posterior(self, cells: Cells, sampling: Sampling) -> Posterior:
        """Fit the model. Where there are no draws, a warning says why."""
        return self._on(cells).posterior(sampling, sampling.generator(self.spec))

    def evidence(self, cells: Cells) -> Evidence:
        """The Bayes factors and the paper's acceptance rates, by quadrature, with no draws."""
        return self._on(cells).evidence()

    def limiting_posterior(self, cells: Cells, sampling: Sampling) -> Posterior:
        """The posterior in the large-sample limit at the observed proportions.

        It has no draws where the identification region is empty. An empty cell stays empty.
        """
        return self._on(cells).limiting_posterior(sampling, sampling.generator(self.spec))

    def _on(self, cells: Cells) -> Saturated:
        self.check(cells)
        return Saturated(cells, self._instrument, self._biases, self.prior)

    @property
    def _instrument(self) -> Instrument:
        return self.instrument or NO_INSTRUMENT

    @property
    def _biases(self) -> tuple[Bias, Bias]:
        control, treated = self.biases
        return control or NO_BIAS, treated or NO_BIAS


def _check_kind(argument: str, given: object, kind: type, examples: tuple[type, ...]) -> None:
    if given is not None and not (isinstance(given, kind) and hasattr(given, "keyword")):
        choices = ", ".join(f"{example.__name__}(...)" for example in examples)
        raise PartidError(
            f"A model's `{argument}` must be one of {choices} or None, but is {given!r}.", argument
        )
