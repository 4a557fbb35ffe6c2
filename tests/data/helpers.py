"""What the tests of reading share."""

from dataclasses import fields

import pandas as pd
import pytest

from partid.data import DataOptions, read_trial
from partid.errors import PartidError

COUNTS = [[[[2, 1, 1], [1, 0, 0]]], [[[0, 1, 0], [1, 1, 2]]]]
FORMULA = "y ~ arm | site"


def sample(**changes):
    """Ten people, whose counts are COUNTS."""
    columns = {
        "arm": [0] * 5 + [1] * 5,
        "site": list("aaaababbbb"),
        "y": [0, 0, 1, None, 0, 1, 0, 1, None, None],
    }
    return pd.DataFrame(columns | changes)


def read(data, formula=FORMULA, **keywords):
    return read_trial(data, DataOptions.of(formula=formula, **keywords))


def refusal(data, formula=FORMULA, **keywords):
    """The message with which the data are refused."""
    with pytest.raises(PartidError) as caught:
        read(data, formula, **keywords)
    return str(caught.value)


def by_arm(trial):
    return trial.counts.sum(axis=(1, 2)).tolist()


def codes(trial):
    return [warning.code for warning in trial.warnings]


def contents(trial):
    """Everything that must be the same by every route."""
    parts = {field.name: getattr(trial, field.name) for field in fields(trial)}
    return parts | {"counts": trial.counts.tolist(), "sources": None}


def written(folder, content, name="trial.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
