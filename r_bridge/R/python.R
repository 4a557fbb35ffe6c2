# Calling the Python core, and starting it through reticulate.

session <- new.env(parent = emptyenv())

call_python <- function(operation, ...) {
  request <- to_json(list(
    version = unname(getNamespaceVersion("partid")),
    operation = operation,
    arguments = named_list(...)
  ))
  reply <- from_json(transport()(request))
  for (message in unique(reply$warnings)) {
    warn(message, "python")
  }
  if (!is.null(reply$error)) {
    abort(reply$error$message, argument = reply$error$argument, kind = reply$error$kind)
  }
  reply$value
}

named_list <- function(...) {
  stats::setNames(list(...), as.character(...names()))
}

partid_available <- function() {
  tryCatch(call_python("ready"), partid_error_setup = function(condition) FALSE)
}

# A function from request to reply. `partid run-r` supplies its own.
transport <- function() {
  if (is.null(session$transport)) {
    session$transport <- reticulate_transport()
  }
  session$transport
}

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

start_python <- function() {
  if (reticulate::py_available(initialize = FALSE)) {
    return(invisible())
  }
  forced <- Sys.getenv("RETICULATE_PYTHON")
  python <- if (nzchar(forced)) forced else bound_python()
  if (length(python) == 0) {
    abort("partid has no Python core yet. ", setup_advice, kind = "setup")
  }
  if (!nzchar(Sys.which(python))) {
    abort("There is no Python at ", python, " any more. ", setup_advice, kind = "setup")
  }
  restore <- set_variables(c(RETICULATE_PYTHON = python, utf8_variables()))
  locale <- Sys.getlocale("LC_CTYPE")
  on.exit({
    restore()
    Sys.setlocale("LC_CTYPE", locale)
  })
  tryCatch(reticulate::py_config(), error = function(condition) {
    abort(
      "reticulate could not start the Python at ", python, ": ", conditionMessage(condition),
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
  advice <- if (length(bound) == 0 || identical(bound, running)) {
    setup_advice
  } else {
    paste0(
      "partid was set up with ", bound, ", but one R process can hold only one Python. ",
      "Restart R, leave RETICULATE_PYTHON unset, and use partid before anything else that ",
      "starts Python; or install partid into both."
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
