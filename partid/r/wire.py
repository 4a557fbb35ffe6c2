"""Values as they cross to and from R: JSON in which no number is rounded and no NA is guessed.

An object with the key "$" stands for a typed R vector or a data frame; R/wire.R is the other end.
"""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

_LARGEST_R_INTEGER = 2**31 - 1
_R_TYPES = {"boolean": "logical", "integer": "integer"}
# R parses JSON slowly, so a longer column goes as its distinct values and their codes.
_LONG = 100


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
    if isinstance(value, float | np.number | np.bool_ | np.ndarray):
        return _vector(pd.Series(np.ravel(value)))
    return value


def from_r(value: Any, parts: Sequence[Any]) -> Any:
    """`value` with each vector that R sent as bytes, in one of `parts`, put in its place."""
    if isinstance(value, dict) and value.keys() == {"$", "part"}:
        part = parts[value["part"]]
        if value["$"] == "character":
            return bytes(part).decode().split("\0")[:-1]
        return np.frombuffer(part, "<f8" if value["$"] == "double" else "<i4")
    if isinstance(value, dict):
        return {key: from_r(item, parts) for key, item in value.items()}
    return [from_r(item, parts) for item in value] if isinstance(value, list) else value


def _vector(series: "pd.Series[Any]") -> dict[str, Any]:
    """A column. One with no rows, or nothing but None, and no type of its own is text."""
    kind = pd.api.types.infer_dtype(series, skipna=True)
    small = kind == "integer" and series.abs().max() <= _LARGEST_R_INTEGER
    if kind in ("integer", "floating", "mixed-integer-float") and not small:
        return {"$": "double", "values": _base64(series.to_numpy(dtype="<f8", na_value=np.nan))}
    vector: dict[str, Any] = {"$": _R_TYPES.get(kind, "character")}
    if len(series) > _LONG:
        codes, distinct = pd.factorize(series, use_na_sentinel=False)
        vector["codes"], series = _base64((codes + 1).astype("<i4")), pd.Series(distinct)
    return vector | {"values": series.astype(object).where(series.notna(), None).tolist()}


def _base64(array: Any) -> str:
    return base64.b64encode(array.tobytes()).decode()
