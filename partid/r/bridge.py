"""The one door from R into Python: ASCII JSON and bytes in, ASCII JSON out, and nothing raised.

reticulate and rpy2 both corrupt NA and lose exceptions, so only text and bytes cross.
Every release keeps a request's "version" and a reply's "error" as they are, so that any two
halves can report that they do not match.
"""

import json
import os
import sys
import traceback
import warnings
from typing import Any

from partid.errors import PartidError, option, spelling
from partid.version import __version__

_LONGEST_R_STRING = 2**31 - 1


def call(text: str, *parts: Any) -> str:
    """Answer {"version", "operation", "arguments"} with {"value" or "error", "warnings"}.

    `parts` are the bytes of the long vectors among the arguments. The request's "environment" has
    variables as R now has them, empty if unset, and "progress" says whether to show that.
    """
    with spelling("r"), warnings.catch_warnings(record=True) as caught:
        try:
            reply = _answer(json.loads(text), parts)
        except PartidError as error:
            reply = _failure("input", str(error), error.argument)
        except Exception:
            reply = _failure("python", f"partid failed unexpectedly.\n{traceback.format_exc()}")
        answer = json.dumps({**reply, "warnings": [str(each.message) for each in caught]})
        if len(answer) > _LONGEST_R_STRING:
            message = f"The fit is too large to pass to R. Use fewer {option('draws')} or models."
            return json.dumps(_failure("input", message, "draws"))
        return answer


def _answer(request: dict[str, Any], parts: tuple[Any, ...]) -> dict[str, Any]:
    if request["version"] != __version__:
        return _failure(
            "setup",
            f"The R package partid is version {request['version']}, but its Python core at "
            f"{sys.executable} is version {__version__}. They must match. Either run "
            f"`partid install-r` from that Python, or call install_partid() in R with the source "
            f"of version {request['version']}. Then restart R.",
        )
    from partid.r.operations import OPERATIONS
    from partid.r.wire import from_r, to_r
    from partid.support.insulation import insulation
    from partid.support.progress import shown

    for name, value in request.get("environment", {}).items():
        if value:
            os.environ[name] = value
        else:
            os.environ.pop(name, None)
    arguments = from_r(request["arguments"], parts)
    with insulation(), shown(request.get("progress")):
        return {"value": to_r(OPERATIONS[request["operation"]](**arguments))}


def _failure(kind: str, message: str, argument: str | None = None) -> dict[str, Any]:
    return {"error": {"kind": kind, "message": message, "argument": argument}}
