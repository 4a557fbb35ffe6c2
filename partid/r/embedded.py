"""Running an R script inside this process, through rpy2.

The script is run by R's own top level, started with the arguments that Rscript gives it. So
printing, warnings, errors, quit() and commandArgs() are Rscript's, and R ends the process.
"""

import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from partid.errors import PartidError
from partid.r import bridge
from partid.r.install import ask_r, install_embedded
from partid.support import r_session

# R's start-up script sets these, and an embedded R has no such script.
_FOLDERS = ("R_HOME", "R_SHARE_DIR", "R_INCLUDE_DIR", "R_DOC_DIR")
_ATTACH = """
function(folder, transport) {
  session <- loadNamespace("partid", lib.loc = folder)$session
  session$transport <- transport
  library("partid", lib.loc = folder)
}
"""


def run_script(script: str, arguments: Sequence[str]) -> NoReturn:
    """Run `script` with partid attached, and exit with its status."""
    if os.name == "nt":
        raise PartidError("run-r does not work on Windows. Use `partid install-r` and Rscript.")
    if not (Path(script).is_file() and os.access(script, os.R_OK)):
        raise PartidError(f"Cannot read the R script {script}. Check the path.", "script")
    rinterface = r_session.rpy2_module("rpy2.rinterface")
    start = ["--no-echo", "--no-restore", "--no-save", f"--file={script}"]
    _start_r(rinterface, [*start, *(["--args", *arguments] if arguments else [])])
    # R removes its own temporary folder however the script ends.
    library = Path(rinterface.evalr("tempdir()")[0]) / "partid-library"
    install_embedded(library)

    def transport(request: Any, *parts: Any) -> Any:
        # rpy2 gives a raw vector no buffer of its own, and would copy it byte by byte.
        ffi, raw = rinterface.openrlib.ffi, rinterface.openrlib.RAW
        copies = (ffi.buffer(raw(part.__sexp__._cdata), len(part))[:] for part in parts)
        return rinterface.StrSexpVector([bridge.call(request[0], *copies)])

    # R's copy of this function lives only as long as Python holds it.
    closure = rinterface.rternalize(transport)
    rinterface.evalr(_ATTACH)(str(library), closure)
    # Python's own handler would wait for Python code to run, and so never stop a loop in R.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.stdout.flush()
    rinterface.openrlib.rlib.run_Rmainloop()
    raise AssertionError("R's top level returned")


def _start_r(rinterface: Any, words: list[str]) -> None:
    """rpy2's own start is interactive, takes only ASCII, and sends R's messages to a logger."""
    names = ", ".join(f'"{name}"' for name in _FOLDERS)
    folders = ask_r(f'paste(Sys.getenv(c({names})), collapse = "\\t")').split("\t")
    os.environ.update(zip(_FOLDERS, folders, strict=True))
    ffi, rlib = rinterface.openrlib.ffi, rinterface.openrlib.rlib
    argv = [ffi.new("char[]", os.fsencode(word)) for word in ["R", *words]]
    rlib.Rf_initialize_R(len(argv), argv)
    rlib.R_Interactive = False
    rlib.setup_Rmainloop()
    # This is how rpy2 is told to adopt an R that is already running.
    os.environ["R_SESSION_INITIALIZED"] = f"PID={os.getpid()}:NAME=partid"
    rinterface.initr()
