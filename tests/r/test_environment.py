"""The user's own choice of Python."""

import sys

import pytest

from tests.r.running import bare_python, needs_r, run_script, succeeded

pytestmark = needs_r

SETUP_ERROR = "tryCatch(partid::partid_example_counts(), partid_error_setup = conditionMessage)"
# What reticulate 1.41 adds, which Debian's lacks. Its "managed" environment is this Python.
MANAGING = f"""
reticulate <- loadNamespace("reticulate")
asked <- list(packages = OWN)
exports <- getNamespaceInfo("reticulate", "exports")
assign("py_require", "py_versions_windows", exports)
assignInNamespace("py_versions_windows", ns = "reticulate", function(packages, python_version) {{
  if (!missing(python_version)) asked$packages <<- c(asked$packages, packages)
  asked
}})
discover <- reticulate$py_discover_config
assignInNamespace("py_discover_config", ns = "reticulate", function(...) {{
  stopifnot(Sys.getenv("RETICULATE_PYTHON") == "managed")
  Sys.setenv(RETICULATE_PYTHON = "{sys.executable}")
  discover(...)
}})
stopifnot(partid::partid_available())
writeLines(asked$packages)
"""


@pytest.mark.parametrize(
    ("code", "way"),
    [
        ('reticulate::use_virtualenv("./bare", required = TRUE)', "use_virtualenv"),
        ('Sys.setenv(RETICULATE_PYTHON_ENV = normalizePath("bare"))', "RETICULATE_PYTHON_ENV"),
    ],
)
def test_a_required_python_is_used_though_it_has_not_started(code, way, library, tmp_path):
    other = bare_python(tmp_path)
    code = f"{code}\n{SETUP_ERROR}"
    done = run_script("reticulate", code, tmp_path, R_LIBS=library, PYTHONPATH="")
    assert all(name in succeeded(done) for name in (str(other), way, sys.executable))


@pytest.mark.parametrize("own", [None, "/my/partid"])
def test_a_managed_python_is_asked_for_the_core_once(own, library, tmp_path):
    code = MANAGING.replace("OWN", f'"{own}"' if own else "NULL")
    done = run_script("reticulate", code, tmp_path, R_LIBS=library, RETICULATE_PYTHON="managed")
    source = (library / "partid" / "source").read_text()
    assert source.startswith("file://")
    assert succeeded(done) == (f"{own}\n" if own else source)


def test_a_reticulate_that_cannot_manage_says_so(library, tmp_path):
    code = f'suppressWarnings(rm("py_require", envir = EXPORTS))\n{SETUP_ERROR}'.replace(
        "EXPORTS", 'getNamespaceInfo("reticulate", "exports")'
    )
    done = run_script("reticulate", code, tmp_path, R_LIBS=library, RETICULATE_PYTHON="managed")
    assert "1.41" in succeeded(done)
