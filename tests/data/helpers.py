"""What the tests of reading share."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

from partid.data import DataOptions, read_sample, read_trial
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


def people(size=240, arms=("control", "low", "high"), seed=0):
    """A random trial, with a column of each kind."""
    rng = np.random.default_rng(seed)
    y = rng.choice([0, 1, np.nan], size)
    return pd.DataFrame(
        {
            "y": y,
            "arm": np.resize(arms, size),
            "sex": rng.choice(["F", "M"], size),
            "site": rng.choice(list("abcd"), size),
            "age": rng.integers(30, 60, size),
            "score": rng.normal(size=size).round(6),
            "ward": [f"ward-{i % 12}" for i in range(size)],
            "w": rng.uniform(0.5, 2, size).round(2),
            "why": np.where(np.isnan(y), rng.choice(["died", "moved", "ill", ""], size), "done"),
        }
    )


def sampled(data, formula, **keywords):
    return read_sample(data, DataOptions.of(formula=formula, **keywords))


def refused(data, formula, **keywords):
    """The option that is blamed, and the message."""
    with pytest.raises(PartidError) as caught:
        read(data, formula, **keywords)
    return caught.value.argument, str(caught.value)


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
