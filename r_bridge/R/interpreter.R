# Choosing a Python, and starting it through reticulate.

reticulate_transport <- function() {
  host <- paste0("current_pid=", Sys.getpid(), ":sys.executable")
  if (startsWith(Sys.getenv("PYTHON_SESSION_INITIALIZED"), host) &&
    !isNamespaceLoaded("reticulate")) {
    abort(
      "This R is running inside Python, where reticulate is not safe to load. ",
      "Run the script with `partid run-r`, or call partid.fit_partid() in Python.",
      kind = "setup"
    )
  }
  start_python()
  bridge <- tryCatch(reticulate::import("partid.r.bridge"), error = no_core)
  bridge$call
}

# The Python named in the installed package; or else install_partid()'s own, or
# that of the `partid` command. Empty if there is none.
bound_python <- function() {
  if (file.exists(binding_file())) {
    return(readLines(binding_file(), n = 1, warn = FALSE))
  }
  command <- normalizePath(Filter(nzchar, Sys.which("partid")))
  beside <- file.path(dirname(command), basename(environment_python("")))
  utils::head(Filter(file.exists, c(environment_python(default_environment()), beside)), 1)
}

binding_file <- function() {
  file.path(getNamespaceInfo("partid", "path"), "interpreter")
}

# Where the core was installed from, as pip takes it.
source_file <- function() {
  file.path(getNamespaceInfo("partid", "path"), "source")
}

# The Python that the user requires, named by how they did so; or NULL. The order is reticulate's.
required_python <- function() {
  managed <- tolower(Sys.getenv("RETICULATE_USE_MANAGED_VENV")) %in% c("true", "1", "yes")
  # No function of reticulate tells what use_python() asked for without starting a search.
  globals <- if (isNamespaceLoaded("reticulate")) asNamespace("reticulate")$.globals
  choices <- c(
    Sys.getenv(c("RETICULATE_PYTHON", "RETICULATE_PYTHON_ENV")),
    `use_python() or use_virtualenv()` = unname(globals$required_python_version),
    RETICULATE_USE_MANAGED_VENV = if (managed && can_manage()) "managed"
  )
  if (any(nzchar(choices))) choices[nzchar(choices)][1]
}

can_manage <- function() {
  "py_require" %in% getNamespaceExports("reticulate")
}

# reticulate's managed environment holds only what has been asked for.
require_core <- function() {
  if (!can_manage()) {
    abort(
      "RETICULATE_PYTHON=managed needs reticulate 1.41 or later, but this is ",
      getNamespaceVersion("reticulate"), ". Upgrade reticulate, or unset that variable.",
      kind = "setup"
    )
  }
  py_require <- getExportedValue("reticulate", "py_require")
  is_asked_for <- any(grepl("partid", py_require()$packages, fixed = TRUE))
  source <- if (!is_asked_for && file.exists(source_file())) readLines(source_file(), n = 1)
  py_require(source, python_version = ">=3.11")
}

checked_bound_python <- function() {
  python <- bound_python()
  if (length(python) == 0) {
    abort("partid has no Python core yet. ", setup_advice, kind = "setup")
  }
  if (!nzchar(Sys.which(python))) {
    abort("There is no Python at ", python, " any more. ", setup_advice, kind = "setup")
  }
  python
}

start_python <- function() {
  if (reticulate::py_available(initialize = FALSE)) {
    return(invisible())
  }
  python <- required_python()
  variables <- utf8_variables()
  if (is.null(python)) {
    python <- checked_bound_python()
    variables <- c(variables, RETICULATE_PYTHON = python)
  } else if (python == "managed") {
    require_core()
  }
  restore <- set_variables(variables)
  locale <- Sys.getlocale("LC_CTYPE")
  on.exit({
    restore()
    Sys.setlocale("LC_CTYPE", locale)
  })
  tryCatch(reticulate::py_config(), error = function(condition) {
    abort(
      "reticulate could not start the Python ", quoted(python), ": ", conditionMessage(condition),
      "\nIt needs a Python with a shared library. On Debian or Ubuntu, install python3-dev; ",
      "with pyenv, build with --enable-shared.",
      kind = "setup"
    )
  })
}

# Python fixes the encoding of file names as it starts, and in the C locale could
# then open none with an accent.
utf8_variables <- function() {
  if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")) c(LC_ALL = "C.UTF-8")
}

# Sets environment variables, where NA unsets, and returns a function that puts
# them back.
set_variables <- function(values) {
  if (length(values) == 0) {
    return(function() NULL)
  }
  before <- Sys.getenv(names(values), unset = NA, names = TRUE)
  Sys.unsetenv(names(values))
  if (!all(is.na(values))) {
    do.call(Sys.setenv, as.list(values[!is.na(values)]))
  }
  function() set_variables(before)
}

no_core <- function(condition) {
  running <- reticulate::py_config()$python
  bound <- bound_python()
  required <- required_python()
  advice <- if (isTRUE(required == "managed")) {
    "Call reticulate::py_require() with the path or git URL of partid's source, before using it."
  } else if (length(bound) == 0 || identical(bound, running)) {
    setup_advice
  } else {
    paste0(
      "partid was set up with ", bound, ", but one R process can hold only one Python. ",
      "Install partid into both; or restart R, ",
      if (!is.null(required)) paste0("leave out ", names(required), ", "),
      "and use partid before anything else that starts Python."
    )
  }
  abort(
    "reticulate is using the Python at ", running, ", which cannot import partid (",
    trimws(conditionMessage(condition)), "). ", advice,
    kind = "setup"
  )
}

setup_advice <- paste(
  "Call install_partid() with the path or git URL of partid's source; or, where partid is",
  "installed in Python, run `partid install-r` in a terminal. Then restart R."
)
