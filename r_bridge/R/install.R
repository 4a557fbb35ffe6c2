# Setting up the Python core from R.

#' Set up the Python core
#'
#' `install_partid()` makes a Python environment, installs the core into it, and binds this package
#' to it. It is needed once, and not at all if the package came from `partid install-r`.
#' `partid_available()` starts Python and says whether the core can be used.
#'
#' One R process holds one Python. partid uses the first of these:
#' 1. The one that reticulate has already started.
#' 2. The one that you require, by `RETICULATE_PYTHON`, `RETICULATE_PYTHON_ENV`,
#'    `reticulate::use_virtualenv()` or its like. The core must be installed there. If you ask for
#'    reticulate's own environment, by `RETICULATE_PYTHON=managed`, partid adds the source that it
#'    was installed from to that environment's requirements.
#' 3. The one that this package is bound to.
#' 4. That of the `partid` command on the `PATH`.
#'
#' @param source The path of partid's folder or wheel, or the URL of its git repository, which may
#'   end in `@tag`. It must be the same version as this package. partid is not on PyPI; its
#'   dependencies are fetched from there.
#' @param envdir The environment's folder. The default is inside `tools::R_user_dir("partid")`,
#'   where later installations of this package also look.
#' @param python The Python to make it from: 3.11 or later, with a shared library. The default is
#'   the first on the `PATH` that is recent enough.
#' @param rpy2 Whether to install rpy2 too, in a release that suits this R. Only `partid run-r` and
#'   a cross-check from Python need it. It is under the GPL, and may need a compiler.
#' @return `install_partid()` gives the path of the environment's Python, invisibly.
#'   `partid_available()` gives `TRUE` or `FALSE`.
#' @examples
#' partid_available()
#' \dontrun{
#' install_partid("~/src/partid")
#' }
#' @export
install_partid <- function(source, envdir = NULL, python = NULL, rpy2 = FALSE) {
  requirement <- pip_requirement(if (!missing(source)) source)
  wanted <- if (checked_switch(rpy2, "rpy2")) with_rpy2(requirement) else requirement
  envdir <- if (is.null(envdir)) default_environment() else checked_text(envdir, "envdir")
  # R's own library path can make a Python load another Python's shared library.
  restore <- set_variables(c(LD_LIBRARY_PATH = NA, PYTHONPATH = NA, PYTHONHOME = NA))
  on.exit(restore())
  is_new <- !file.exists(environment_python(envdir))
  if (is_new) {
    make_environment(path.expand(envdir), python)
  }
  core <- environment_python(normalizePath(envdir))
  message("Installing ", requirement, " into ", envdir)
  run_python(core, "-m", "pip", "install", wanted)
  if (!is_new) {
    # pip keeps what it has where the version number is the same.
    run_python(core, "-m", "pip", "install", "--force-reinstall", "--no-deps", requirement)
  }
  check_core_version(core)
  bind_python(core, requirement)
  invisible(core)
}

default_environment <- function() {
  file.path(tools::R_user_dir("partid", "data"), "python")
}

environment_python <- function(envdir) {
  file.path(envdir, if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")
}

# A bare name is never passed on: pip would fetch whatever bears it on PyPI.
pip_requirement <- function(source) {
  if (is_text(source)) {
    if (file.exists(source)) {
      return(normalizePath(source))
    }
    source <- sub("^([[:alnum:]._-]+@[[:alnum:].-]+):", "ssh://\\1/", source)
    if (grepl("^(git[+].+://|https?://.+[.](whl|zip|tar[.]gz)$)", source)) {
      return(source)
    }
    if (grepl("^(https?|ssh|git|file)://", source)) {
      return(paste0("git+", source))
    }
  }
  abort(
    "`source` must be the path of partid's folder or wheel, or the URL of its git repository.",
    argument = "source"
  )
}

# No one release of rpy2 serves both R 4.2 and R 4.6, so partid has an extra for each.
with_rpy2 <- function(requirement, version = getRversion()) {
  extra <- if (version >= "4.6") "[r46]" else "[r]"
  if (file.exists(requirement)) {
    return(paste0(requirement, extra))
  }
  paste0("partid", extra, " @ ", requirement)
}

make_environment <- function(envdir, python) {
  if (length(dir(envdir, all.files = TRUE, no.. = TRUE)) > 0) {
    abort(
      envdir, " holds files but no working Python environment. ",
      "Remove it, or give another `envdir`.",
      argument = "envdir"
    )
  }
  candidates <- if (is.null(python)) {
    c("python3", "python", paste0("python3.", 14:11))
  } else {
    path.expand(checked_text(python, "python"))
  }
  found <- Find(is_recent_python, Sys.which(candidates))
  if (is.null(found)) {
    abort(
      "Found no Python 3.11 or later that can make environments. Install one (on Debian or ",
      "Ubuntu: python3-venv and python3-dev), or give its path as `python`.",
      argument = "python", kind = "setup"
    )
  }
  run_python(found, "-m", "venv", envdir)
}

is_recent_python <- function(python) {
  test <- shQuote("import sys, ensurepip; sys.exit(sys.version_info < (3, 11))")
  nzchar(python) && system2(python, c("-c", test), stdout = FALSE, stderr = FALSE) == 0
}

run_python <- function(python, ...) {
  words <- shQuote(c("-I", ...))
  output <- suppressWarnings(system2(python, words, stdout = TRUE, stderr = TRUE))
  if (!is.null(attr(output, "status"))) {
    abort(
      "This command failed: ", paste(c(python, ...), collapse = " "), "\n",
      paste(utils::tail(output, 8), collapse = "\n"),
      kind = "setup"
    )
  }
  output
}

check_core_version <- function(core) {
  theirs <- utils::tail(run_python(core, "-c", "import partid; print(partid.__version__)"), 1)
  ours <- unname(getNamespaceVersion("partid"))
  if (theirs != ours) {
    abort(
      "`source` holds partid ", theirs, ", but this R package is version ", ours, ". Give the ",
      "source of ", ours, ", or bring the R package to ", theirs, " with: ",
      file.path(dirname(core), "partid"), " install-r",
      argument = "source", kind = "setup"
    )
  }
}

bind_python <- function(core, requirement) {
  if (file.access(dirname(binding_file()), 2) == 0) {
    writeLines(core, binding_file())
    writeLines(requirement, source_file())
  }
  if (!c(required_python(), bound_python(), "")[1] %in% c(core, "managed")) {
    message("Installed. To use it, put RETICULATE_PYTHON=", core, " in .Renviron and restart R.")
  } else if (isNamespaceLoaded("reticulate") && reticulate::py_available(initialize = FALSE)) {
    message("Installed. Restart R to use it, as Python is already running.")
  } else {
    message("partid is ready.")
  }
}
