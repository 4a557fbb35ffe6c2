"""Reading a trial's data. Imports are lazy, so that `partid.data.options` loads without pandas."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from partid.data.formats.r_columns import frame_from_columns
    from partid.data.options import DataOptions
    from partid.data.reading import read_sample, read_trial
    from partid.data.rows.roles import columns_used

__all__ = ["DataOptions", "columns_used", "frame_from_columns", "read_sample", "read_trial"]
_MODULES = dict(
    zip(__all__, ("options", "rows.roles", "formats.r_columns", "reading", "reading"), strict=True)
)


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
