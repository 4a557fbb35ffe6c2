"""Values as the R package reads them: JSON in which no number is rounded and no NA is guessed.

An object with the key "$" stands for a typed R vector or a data frame; R/wire.R turns it back.
"""

import base64
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

_LARGEST_R_INTEGER = 2**31 - 1


def to_r(value: Any) -> Any:
    """`value` in JSON's own types. Mappings become named lists, and sequences plain lists."""
    if isinstance(value, pd.DataFrame):
        return {"$": "frame", "values": {name: _vector(value[name]) for name in value.columns}}
    if isinstance(value, Mapping):
        return {key: to_r(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_r(item) for item in value]
    if isinstance(value, bytes):
        return {"$": "raw", "values": base64.b64encode(value).decode()}
    if isinstance(value, float | np.number | np.ndarray):
        return _vector(pd.Series(np.ravel(value)))
    return value


def _vector(series: "pd.Series[Any]") -> dict[str, Any]:
    """A column. One with no rows, or nothing but None, and no type of its own is text."""
    kind = pd.api.types.infer_dtype(series, skipna=True)
    small = kind == "integer" and series.abs().max() <= _LARGEST_R_INTEGER
    if kind in ("integer", "floating", "mixed-integer-float") and not small:
        packed = series.to_numpy(dtype="<f8", na_value=np.nan).tobytes()
        return {"$": "double", "values": base64.b64encode(packed).decode()}
    return {
        "$": {"boolean": "logical", "integer": "integer"}.get(kind, "character"),
        "values": series.astype(object).where(series.notna(), None).tolist(),
    }
