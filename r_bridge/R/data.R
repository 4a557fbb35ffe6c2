# A data frame as plain values for Python: its distinct rows, with each column as
# levels, codes and a mask of what is missing.

plain_data <- function(data, options, argument) {
  if (is_text(data)) {
    return(as.vector(data))
  }
  if (is.table(data)) {
    data <- as.data.frame(data)
  }
  if (!is.data.frame(data)) {
    abort(
      "`", argument, "` must be a data frame or the path of a file, but its class is ",
      quoted(class(data)), ".",
      argument = argument
    )
  }
  names <- as_utf8(replace(names(data), is.na(names(data)), ""))
  wanted <- call_python("columns", options = options, names = I(names))
  columns <- lapply(which(names %in% wanted$used), function(i) {
    column <- .subset2(data, i)
    if (names[i] %in% wanted$glanced_at) {
      column <- first_cells(column, wanted$first_rows, nrow(data))
    }
    plain_column(column, names[i], argument)
  })
  row <- row_numbers(lapply(columns, `[[`, "codes"), nrow(data))
  first <- !duplicated(row)
  list(
    columns = lapply(columns, function(column) {
      codes <- column$codes[first]
      column$codes <- I(pmax(codes - 1L, 0L))
      c(column, list(missing = I(codes == 0L)))
    }),
    rows = I(tabulate(row, sum(first))),
    names = I(names),
    omitted = length(attr(data, "na.action", exact = TRUE))
  )
}

# A likely identifier is searched for repeats in its first rows alone. With the rest
# blank, equal rows still cross as one. It plays no part, so its type is never refused.
first_cells <- function(column, first, rows) {
  cells <- tryCatch(plain_cells(column, "", "data"), partid_error = function(error) NA)
  cells[replace(seq_len(rows), seq_len(rows) > first, NA), drop = TRUE]
}

# Equal rows get one number, in order of first appearance.
row_numbers <- function(codes, rows) {
  row <- rep(1L, rows)
  for (column in codes) {
    key <- row * (max(column, 0) + 1) + column
    row <- match(key, unique(key))
  }
  row
}

# Here `codes` count from 1, and are 0 where the value is missing.
plain_column <- function(column, name, argument) {
  cells <- plain_cells(column, name, argument)
  values <- if (is.factor(cells)) levels(cells) else unique(cells)
  values <- values[!is.na(values)]
  c(
    list(
      name = name,
      type = if (is.factor(cells)) "factor" else typeof(cells),
      values = I(values),
      codes = match(cells, values, nomatch = 0L)
    ),
    if (inherits(column, c("haven_labelled", "labelled"))) value_labels(column)
  )
}

plain_cells <- function(column, name, argument) {
  if (inherits(column, "integer64")) {
    # Without its package, the bits of such a column would be read as doubles.
    loadNamespace("bit64")
  }
  if (inherits(column, c("Date", "POSIXt", "integer64"))) {
    column <- as.character(column)
  }
  known <- c("logical", "integer", "double", "character")
  if (!typeof(column) %in% known || NCOL(column) != 1) {
    abort(
      "Column ", quoted(name), " of `", argument, "` must hold one number, logical or string a ",
      "row, but its class is ", quoted(class(column)), ".",
      argument = argument
    )
  }
  if (is.factor(column)) column else as.vector(unclass(column))
}

value_labels <- function(column) {
  labels <- attr(column, "labels", exact = TRUE)
  labels <- labels[!is.na(labels)]
  list(
    label_values = unname(labels),
    labels = names(labels),
    na_values = attr(column, "na_values", exact = TRUE),
    na_range = attr(column, "na_range", exact = TRUE)
  )
}

partid_example_counts <- function() {
  counts <- call_python("example")
  counts$age_group <- factor(counts$age_group, unique(counts$age_group))
  counts
}
