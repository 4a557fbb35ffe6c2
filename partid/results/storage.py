"""Saved fits: versioned JSON that holds the draws themselves, so it outlives any sampler.

`schema` is the layout of the "fit" object, and `migrations` brings older ones up to it.
"""

import base64
import hashlib
import json
import math
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from partid.errors import PartidError
from partid.results import codec, migrations, schema
from partid.results.record import Record
from partid.support.files import PathLike, write_whole
from partid.support.formats import NewerFormatError

FORMAT = "partid-fit"


def dumps(record: Record) -> str:
    """The text of a saved fit, in ASCII."""
    fit = _spell_numbers(msgspec.to_builtins(codec.to_schema(record), enc_hook=_encode))
    version = migrations.SAVED_FIT.version
    document = {"format": FORMAT, "format_version": version, "sha256": _digest(fit)}
    return json.dumps({**document, "fit": fit}, allow_nan=False) + "\n"


def loads(text: str | bytes, name: str = "The fit") -> Record:
    """Read what `dumps` wrote. `name` is what an error calls it."""
    damaged = f"{name} is damaged: {{}}. Restore it from a copy, or run the fit again."
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise PartidError(
            f"{name} is not a saved fit, or is damaged: it is not complete JSON. Give a file "
            "written by save() or --save, or run the fit again.",
            "path",
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise PartidError(
            f"{name} is not a saved fit. Give a file written by save() or --save; "
            "what --json prints holds no draws and cannot be loaded.",
            "path",
        )
    version = document.get("format_version")
    try:
        migrations.SAVED_FIT.check(version)
        if _digest(document.get("fit")) != document.get("sha256"):
            raise ValueError("its contents do not match their checksum")
        fit = migrations.SAVED_FIT.migrated(document["fit"], version)
        return codec.from_schema(msgspec.convert(fit, schema.Fit, strict=False, dec_hook=_decode))
    except NewerFormatError:
        raise PartidError(
            f"{name} was saved by a newer partid, in format {version}; this one reads up to "
            f"format {migrations.SAVED_FIT.version}. Upgrade partid.",
            "path",
        ) from None
    except (ValueError, LookupError, TypeError, msgspec.ValidationError) as error:
        raise PartidError(damaged.replace("{}", str(error)), "path") from None


def save(record: Record, path: PathLike) -> Path:
    """Write a fit, whole or not at all."""
    return write_whole(path, dumps(record))


def load(path: PathLike) -> Record:
    """Read a saved fit."""
    try:
        text = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise PartidError(
            f"Cannot read {path}: {error.strerror}. Check the path.", "path"
        ) from None
    return loads(text, str(path))


def _digest(fit: object) -> str:
    return hashlib.sha256(json.dumps(fit, sort_keys=True).encode()).hexdigest()


def _spell_numbers(value: Any) -> Any:
    """JSON has no infinity or NaN, so those are written as text, which msgspec reads back."""
    if isinstance(value, dict):
        return {key: _spell_numbers(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_spell_numbers(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _encode(value: Any) -> Any:
    if isinstance(value, np.generic) or value.dtype.kind == "i":
        return value.tolist()
    packed = base64.b64encode(value.astype("<f8").tobytes()).decode()
    return {"shape": value.shape, "float64": packed}


def _decode(_: type, value: Any) -> Any:
    if isinstance(value, list):
        return np.array(value, dtype=np.int64)
    packed = base64.b64decode(value["float64"], validate=True)
    return np.frombuffer(packed, dtype="<f8").reshape(value["shape"])
