# What crosses to Python and back: one string of ASCII JSON each way, and the data as raw
# vectors. The bridges turn NA into values and jsonlite rounds doubles, so neither is given any.

# Text marked as UTF-8. Bytes that the locale cannot read, as is any accent in
# the C locale, are taken as UTF-8 where they can be, and otherwise as Latin-1.
as_utf8 <- function(text) {
  text <- as.character(text)
  marks <- Encoding(text)
  unmarked <- which(marks != "latin1" & !(marks == "UTF-8" & validUTF8(text)) & !is.na(text))
  bytes <- text[unmarked]
  native <- iconv(bytes, "", "UTF-8")
  if (length(bytes) > 0) {
    Encoding(bytes) <- ifelse(validUTF8(bytes), "UTF-8", "latin1")
  }
  text[unmarked] <- ifelse(is.na(native), bytes, native)
  enc2utf8(text)
}

# Evaluates `code` with numbers written and read as in the C locale.
with_decimal_point <- function(code) {
  locale <- Sys.getlocale("LC_NUMERIC")
  before <- options(OutDec = ".")
  on.exit(options(before))
  if (locale != "C") {
    Sys.setlocale("LC_NUMERIC", "C")
    on.exit(suppressWarnings(Sys.setlocale("LC_NUMERIC", locale)), add = TRUE)
  }
  code
}

# A vector with no NA, to cross as its bytes: exactly, and more quickly than as text.
packed <- function(values) {
  type <- typeof(values)
  values <- if (is.character(values)) as_utf8(values) else values
  list(`$` = type, part = writeBin(values, raw(), endian = "little", useBytes = TRUE))
}

# The JSON of `value`, and after it each raw vector, for which the JSON holds a number.
to_wire <- function(value) {
  parts <- list()
  text <- to_json(value, function(bytes) {
    parts[[length(parts) + 1]] <<- bytes
    length(parts) - 1L
  })
  c(list(text), parts)
}

# Lists become arrays or objects, and vectors arrays; one value is a scalar unless
# it is wrapped in I(). NA becomes NaN, as null would ask for an option's default.
to_json <- function(value, set_aside) {
  if (is.raw(value)) {
    value <- set_aside(value)
  }
  if (is.null(value)) {
    return("null")
  }
  if (is.list(value)) {
    items <- vapply(value, to_json, "", set_aside)
    if (is.null(names(value))) {
      return(paste0("[", paste(items, collapse = ","), "]"))
    }
    pairs <- sprintf("%s:%s", json_strings(names(value)), items)
    return(paste0("{", paste(pairs, collapse = ","), "}"))
  }
  items <- json_scalars(value)
  if (length(items) == 1 && !inherits(value, "AsIs")) {
    return(items)
  }
  paste0("[", paste(items, collapse = ","), "]")
}

json_scalars <- function(values) {
  items <- switch(typeof(values),
    logical = c("false", "true")[values + 1],
    integer = sprintf("%d", values),
    double = sub("Inf", "Infinity", sprintf("%.17g", values), fixed = TRUE),
    character = json_strings(values)
  )
  replace(items, is.na(values), "NaN")
}

json_strings <- function(text) {
  text <- as_utf8(text)
  text <- gsub("\\", "\\\\", text, fixed = TRUE)
  text <- gsub("\"", "\\\"", text, fixed = TRUE)
  wide <- grepl("[^ -~]", text, perl = TRUE, useBytes = TRUE)
  text[wide] <- vapply(text[wide], escape_wide, "")
  sprintf("\"%s\"", text)
}

escape_wide <- function(text) {
  bytes <- iconv(text, "UTF-8", "UTF-16LE", toRaw = TRUE)[[1]]
  units <- readBin(bytes, "integer", length(bytes), 2, FALSE, "little")
  wide <- units < 32 | units > 126
  letters <- intToUtf8(replace(units, wide, 32L), multiple = TRUE)
  letters[wide] <- sprintf("\\u%04x", units[wide])
  paste(letters, collapse = "")
}

from_json <- function(text) {
  typed(jsonlite::parse_json(text))
}

# An object with the key "$" is a typed vector or a data frame.
typed <- function(value) {
  if (!is.list(value)) {
    return(value)
  }
  kind <- value[["$"]]
  if (!is.character(kind)) {
    return(lapply(value, typed))
  }
  values <- value[["values"]]
  vector <- switch(kind,
    frame = list2DF(lapply(values, typed)),
    raw = jsonlite::base64_dec(values),
    double = unpacked_doubles(jsonlite::base64_dec(values)),
    as.vector(unlist(replace(values, lengths(values) == 0, NA)), kind)
  )
  if (is.null(value[["codes"]])) {
    return(vector)
  }
  codes <- jsonlite::base64_dec(value[["codes"]])
  vector[readBin(codes, "integer", length(codes) / 4, endian = "little")]
}

unpacked_doubles <- function(bytes) {
  values <- readBin(bytes, "double", length(bytes) / 8, endian = "little")
  replace(values, is.na(values), NA_real_)
}
