# Fits each CSV here with its columns in the type that names the file, and writes every bit of
# the summary beside it.
library(partid)

with_a_comma <- "--comma" %in% commandArgs()
if (with_a_comma) {
  options(OutDec = ",")
  invisible(suppressWarnings(Sys.setlocale("LC_NUMERIC", "de_DE.ISO-8859-1")))
}

as_labelled <- function(text) {
  labels <- rev(unique(text[!is.na(text)]))
  haven::labelled(as.double(match(text, labels)), stats::setNames(seq_along(labels), labels))
}
types <- list(
  double = function(text) partid:::with_decimal_point(as.double(text)),
  integer = as.integer, logical = as.logical, character = identity,
  latin1 = function(text) iconv(text, "UTF-8", "latin1"),
  factor = function(text) factor(text, c("unused", rev(unique(text)))),
  labelled = as_labelled
)
frames <- list(identity, tibble::as_tibble, data.table::as.data.table)

write_summary <- function(data, name) {
  fit <- fit_partid(
    `résultat` ~ arm | site, data,
    models = c("mar", "sat-or-1", "heckman", partid_model(bias = odds_ratio_bias(1 / 3, 1.5))),
    bias = "negative", level = 0.875, draws = 800, seed = 2^40 + 1
  )
  write_fit(fit, name)
}

write_fit <- function(fit, name) {
  table <- as.data.frame(fit)
  doubles <- vapply(table, is.double, TRUE)
  table[doubles] <- lapply(table[doubles], function(x) chartr(",", ".", sprintf("%.17g", x)))
  utils::write.csv(table, paste0(name, ".out"), row.names = FALSE)
  writeLines(unique(fit$counts$instrument), paste0(name, ".levels"), useBytes = TRUE)
}

for (i in seq_along(types)) {
  type <- names(types)[i]
  text <- utils::read.csv(
    paste0(type, ".csv"),
    colClasses = "character", na.strings = "", check.names = FALSE
  )
  write_summary(frames[[i %% 3 + 1]](list2DF(lapply(text, types[[i]]))), type)
}
write_summary("données.csv", "données")

design <- partid:::with_decimal_point(
  utils::read.csv("design.csv", na.strings = "", colClasses = c(ward = "character"))
)
design$day <- as.Date(design$day)
design$ward <- bit64::as.integer64(design$ward)
design$early <- haven::labelled(design$early, c(no = 0L, yes = 1L))
write_fit(suppressWarnings(fit_partid(
  y ~ arm + age + day, design,
  cluster = "ward", weights = "weight", auxiliary = "early", reason = "died", by = "sex",
  assume = c("TRUE" = "non-event"), incomplete = "level", draws = 800, seed = 1
)), "design")

stopifnot(identical(c(sprintf("%.1f", 0.5), getOption("OutDec")) == c("0,5", ","),
                    rep(with_a_comma, 2)))
