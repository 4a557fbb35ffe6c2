"""The one door from R into Python: ASCII JSON in, ASCII JSON out, and nothing raised.

reticulate and rpy2 both corrupt NA and lose exceptions, so only one string crosses either way.
Every release keeps a request's "version" and a reply's "error" as they are, so that any two
halves can report that they do not match.
"""

import json
import sys
import traceback
import warnings
from typing import Any

from partid.errors import PartidError, option, spelling
from partid.version import __version__

_LONGEST_R_STRING = 2**31 - 1


def call(text: str) -> str:
    """Answer {"version", "operation", "arguments"} with {"value" or "error", "warnings"}."""
    with spelling("r"), warnings.catch_warnings(record=True) as caught:
        try:
            reply = _answer(json.loads(text))
        except PartidError as error:
            reply = _failure("input", str(error), error.argument)
        except Exception:
            reply = _failure("python", f"partid failed unexpectedly.\n{traceback.format_exc()}")
        answer = json.dumps({**reply, "warnings": [str(each.message) for each in caught]})
        if len(answer) > _LONGEST_R_STRING:
            message = f"The fit is too large to pass to R. Use fewer {option('draws')} or models."
            return json.dumps(_failure("input", message, "draws"))
        return answer


def _answer(request: dict[str, Any]) -> dict[str, Any]:
    if request["version"] != __version__:
        return _failure(
            "setup",
            f"The R package partid is version {request['version']}, but its Python core at "
            f"{sys.executable} is version {__version__}. They must match. Either run "
            f"`partid install-r` from that Python, or call install_partid() in R with the source "
            f"of version {request['version']}. Then restart R.",
        )
    from partid.r.operations import OPERATIONS
    from partid.r.wire import to_r

    return {"value": to_r(OPERATIONS[request["operation"]](**request["arguments"]))}


def _failure(kind: str, message: str, argument: str | None = None) -> dict[str, Any]:
    return {"error": {"kind": kind, "message": message, "argument": argument}}
