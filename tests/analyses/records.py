"""Fits of made-up tables, for the tests of the analyses and figures."""

import json
from functools import cache

import numpy as np
import pandas as pd

from partid.fitting.request import Request
from partid.results.tables import summary_rows

# counts[arm][level] = (non-events, events, missing), control arm first.
MORE = [[[95, 45, 56]], [[74, 87, 44]]]
FEWER = MORE[::-1]
NEITHER = [[[70, 60, 50]], [[66, 64, 50]]]
CLEAR = [[[900, 90, 10]], [[90, 900, 10]]]
LEVELS = [[[118, 15, 117], [135, 73, 42]], [[72, 70, 108], [95, 123, 32]]]
REFUTED = [[[180, 10, 10], [20, 170, 10]], [[150, 30, 20], [30, 160, 10]]]
STRATA = [
    [[[30, 10, 12], [22, 9, 3]], [[8, 14, 9], [11, 20, 2]]],
    [[[20, 21, 10], [15, 18, 4]], [[4, 19, 7], [0, 0, 5]]],
]
AWKWARD = {
    "nothing missing": [[[30, 10, 0], [25, 12, 0]], [[20, 20, 0], [18, 21, 0]]],
    "no events": [[[30, 0, 8], [25, 0, 3]], [[20, 0, 9], [28, 0, 1]]],
    "only events, all observed": [[[0, 9, 0]], [[0, 7, 0]]],
    "two people": [[[1, 0, 0]], [[0, 1, 0]]],
    "covariate": STRATA,
    "thin levels": [[[1, 0, 1], [0, 0, 0], [0, 2, 0], [0, 0, 1]]] * 2,
}


def summary_table(comparison):
    return pd.DataFrame(row for _, row in summary_rows(comparison))


def comparison_of(counts, **options):
    return record_of(counts, **options).comparison()


def record_of(counts, **options):
    """The fit of `counts[arm][level]` or `counts[arm][stratum][level]`, made once."""
    return _record(json.dumps([np.asarray(counts).tolist(), options], sort_keys=True))


@cache
def _record(key):
    counts, options = json.loads(key)
    counts = np.array(counts)
    counts = counts[:, None] if counts.ndim == 3 else counts
    rows = [
        (arm, stratum, level, ("no", "yes", None)[outcome], counts[arm, stratum, level, outcome])
        for arm, stratum, level, outcome in np.ndindex(counts.shape)
    ]
    formula = "y ~ x" + " + c" * (counts.shape[1] > 1) + " | z" * (counts.shape[2] > 1)
    options = {"seed": 1, "draws": 2000, "models": ["mar"], **options}
    request = Request.of(formula=formula, count="n", **options)
    return request.run(pd.DataFrame(rows, columns=["x", "c", "z", "y", "n"]))
