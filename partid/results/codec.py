"""Between a fit in memory and the classes of `schema`."""

from typing import Any, TypeVar

import msgspec
import numpy as np

from partid.core.pooled.figures import Figures
from partid.families.catalogue import parse_model
from partid.results import schema
from partid.results.record import Comparison, Difference, Record, Result
from partid.trial import Trial

Kind = TypeVar("Kind")


def to_schema(record: Record) -> schema.Fit:
    """What is saved of a fit. The figures that comparisons share are saved once."""
    own = (each.trial.standardised for each in record.comparisons)
    figures = list(dict.fromkeys(each for each in own if isinstance(each, Figures)))

    def saved(trial: Trial) -> schema.Trial:
        own = trial.standardised
        place = figures.index(own) if isinstance(own, Figures) else own
        return _as(schema.Trial, trial, standardised=place)

    comparisons = [
        _as(schema.Comparison, each, trial=saved(each.trial)) for each in record.comparisons
    ]
    trial = saved(record.trial)
    return _as(schema.Fit, record, trial=trial, comparisons=comparisons, figures=figures)


def from_schema(fit: schema.Fit) -> Record:
    """The fit that was saved."""
    figures = [_as(Figures, each) for each in fit.figures]

    def trial(saved: schema.Trial) -> Trial:
        own = saved.standardised
        return _as(Trial, saved, standardised=figures[own] if isinstance(own, int) else own)

    def result(saved: schema.Result) -> Result:
        return _as(Result, saved, model=parse_model(saved.spec))

    comparisons = [
        _as(
            Comparison,
            each,
            trial=trial(each.trial),
            settings=fit.settings,
            results=[*map(result, each.results)],
        )
        for each in fit.comparisons
    ]
    differences = [_as(Difference, each, result=result(each.result)) for each in fit.differences]
    return _as(
        Record, fit, trial=trial(fit.trial), comparisons=comparisons, differences=differences
    )


def _as(kind: type[Kind], source: Any, **changed: Any) -> Kind:
    """A `kind` with the attributes of `source` that it has, and then those `changed`."""
    same = {name: getattr(source, name) for name in kind.__annotations__ if hasattr(source, name)}
    return msgspec.convert(same | changed, kind, from_attributes=True, dec_hook=_as_it_is)


def _as_it_is(kind: type, value: Any) -> Any:
    return value if not isinstance(value, np.generic) else value.item()
