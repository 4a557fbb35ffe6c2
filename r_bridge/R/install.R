# Setting up the Python core from R.

install_partid <- function(source, envdir = NULL, python = NULL) {
  requirement <- pip_requirement(if (!missing(source)) source)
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
  run_python(core, "-m", "pip", "install", requirement)
  if (!is_new) {
    # pip keeps what it has where the version number is the same.
    run_python(core, "-m", "pip", "install", "--force-reinstall", "--no-deps", requirement)
  }
  check_core_version(core)
  bind_python(core)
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

bind_python <- function(core) {
  if (file.access(dirname(binding_file()), 2) == 0) {
    writeLines(core, binding_file())
  }
  forced <- Sys.getenv("RETICULATE_PYTHON")
  if (!identical(if (nzchar(forced)) forced else bound_python(), core)) {
    message("Installed. To use it, put RETICULATE_PYTHON=", core, " in .Renviron and restart R.")
  } else if (isNamespaceLoaded("reticulate") && reticulate::py_available(initialize = FALSE)) {
    message("Installed. Restart R to use it, as Python is already running.")
  } else {
    message("partid is ready.")
  }
}
