"""A study's results as a data frame that carries its settings, and as JSON."""

import warnings
from typing import TYPE_CHECKING, Any

from partid.errors import PartidWarning
from partid.studies.runner import Runs, versions

if TYPE_CHECKING:
    import pandas as pd

_JSON_VERSION = 1


def results_frame(
    rows: list[dict[str, Any]], settings: dict[str, Any], runs: Runs, notes: list[str]
) -> "pd.DataFrame":
    """`rows`, with the rest in `attrs`. Each of `notes` is also raised as a warning."""
    import pandas as pd

    from partid.support.strict_json import strict_json

    frame = pd.DataFrame(rows)
    frame.attrs = {
        "settings": strict_json({**settings, "seed": runs.seed}),
        "versions": versions(),
        "warnings": notes,
        "resumed_runs": runs.resumed,
    }
    for note in notes:
        warnings.warn(note, PartidWarning, stacklevel=4)
    return frame


def results_json(frame: "pd.DataFrame") -> dict[str, Any]:
    """What `--json` prints."""
    from partid.support.strict_json import strict_json

    return {
        "format_version": _JSON_VERSION,
        "results": strict_json(frame.to_dict("records")),
        **{name: frame.attrs[name] for name in ("warnings", "settings", "versions")},
    }
