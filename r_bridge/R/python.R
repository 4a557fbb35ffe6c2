# Calling the Python core.

session <- new.env(parent = emptyenv())
session$declared <- list()

call_python <- function(operation, ...) {
  request <- list(
    version = unname(getNamespaceVersion("partid")),
    operation = operation,
    arguments = named_list(...),
    # Python copies the environment as it starts, and would miss a later Sys.setenv().
    environment = list(SOURCE_DATE_EPOCH = Sys.getenv("SOURCE_DATE_EPOCH")),
    progress = shows_progress()
  )
  reply <- with_decimal_point(from_json(send(to_wire(request))))
  for (message in unique(reply$warnings)) {
    warn(message, "python")
  }
  if (!is.null(reply$error)) {
    abort(reply$error$message, argument = reply$error$argument, kind = reply$error$kind)
  }
  reply$value
}

# Python cannot tell that RStudio's console is watched, nor that knitr's is not.
shows_progress <- function() {
  watched <- (interactive() || isatty(stderr())) && !isTRUE(getOption("knitr.in.progress"))
  checked_switch(getOption("partid.progress", watched), "options(partid.progress)")
}

# The call names each part, so that a traceback holds none of the data.
send <- function(parts) {
  door <- transport()
  do.call("door", lapply(seq_along(parts), function(i) bquote(parts[[.(i)]])))
}

named_list <- function(...) {
  stats::setNames(list(...), as.character(...names()))
}

#' @rdname install_partid
#' @export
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
