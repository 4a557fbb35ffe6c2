"""Cheap cases for the runner, in a module that workers can import."""

import numpy as np
from threadpoolctl import threadpool_info

PLAN = {"control_risk": 0.3, "treated_risk": 0.5, "missing": 0.2, "seed": 1, "draws": 200}


def long_sum(rng):
    """A dot product long enough for BLAS to share it between threads, and a NaN to keep."""
    x = rng.standard_normal(50_000)
    return np.array([x @ x[::-1].copy(), np.nan])


def blas_threads(rng):
    return np.array([max(pool["num_threads"] for pool in threadpool_info())])


class Counted:
    """A case that counts its runs, and is interrupted after `limit` of them."""

    def __init__(self, limit=None):
        self.calls, self.limit = 0, limit

    def __call__(self, rng):
        if self.calls == self.limit:
            raise KeyboardInterrupt
        self.calls += 1
        return rng.random(3)
