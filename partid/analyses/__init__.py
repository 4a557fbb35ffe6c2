"""Analyses that go beyond a fit's own models, each as a data frame."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import pandas as pd

from partid.analyses.acceptance import acceptance_table
from partid.analyses.limiting import limiting_table
from partid.analyses.sensitivity import sensitivity_table
from partid.analyses.standard import standard_table
from partid.analyses.tipping import TIPPING_OPTIONS, tipping_table
from partid.errors import PartidError, checked_choice, option, refuse_unknown
from partid.results.record import Record

_TABLES: dict[str, Callable[..., pd.DataFrame]] = {
    "tipping_point": tipping_table,
    "familiar_analyses": standard_table,
    "sensitivity": sensitivity_table,
    "acceptance_curves": acceptance_table,
    "limiting_posterior": limiting_table,
}
ANALYSES = tuple(_TABLES)


def analysis_table(record: Record, name: str, **options: Any) -> pd.DataFrame:
    """The analysis called `name`. An option that is None takes its default."""
    name = checked_choice("analysis", name, ANALYSES)
    takes = TIPPING_OPTIONS if name == "tipping_point" else ()
    owner = f"the {name} analysis"
    return _TABLES[name](record, **given_options(options, takes, TIPPING_OPTIONS, owner))


def given_options(
    options: Mapping[str, Any], takes: Collection[str], others_take: Collection[str], owner: str
) -> dict[str, Any]:
    """The options that are not None. Refuses one that is unknown, or that `owner` would ignore."""
    for name, value in options.items():
        if name in takes or (name in others_take and value is None):
            continue
        if name in others_take or not takes:
            raise PartidError(f"{option(name)} does not apply to {owner}. Leave it out.", name)
        refuse_unknown([name], takes, owner.capitalize())
    return {name: value for name, value in options.items() if value is not None}
