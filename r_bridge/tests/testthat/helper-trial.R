# One row a person. The counts of (non-events, events, missing) are in `cells`.
cells <- data.frame(
  treatment = rep(c("0", "1"), each = 2), instrument = c("a", "b"),
  non_events = c(30L, 41L, 22L, 28L), events = c(12L, 16L, 25L, 33L), missing = c(18L, 5L, 14L, 4L)
)
people <- local({
  sizes <- unlist(cells[3:5])
  data.frame(
    y = rep(rep(c(0L, 1L, NA), each = 4), sizes),
    x = rep(rep(as.integer(cells$treatment), 3), sizes),
    z = rep(rep(cells$instrument, 3), sizes)
  )
})

skip_without_core <- function() {
  testthat::skip_if_not(partid::partid_available(), "the Python core is not set up")
}

quick_fit <- function(data = people, formula = y ~ x | z, ..., models = c("mar", "sat"), seed = 1) {
  skip_without_core()
  # With so few draws, whether an interval's end is borderline turns on the seed.
  suppressWarnings(
    partid::fit_partid(formula, data, ..., models = models, draws = 800, seed = seed),
    classes = "partid_warning_borderline"
  )
}

# A function that gives `value`, which is computed when it is first wanted.
once <- function(value) {
  function() {
    skip_without_core()
    value
  }
}

usual_fit <- once(quick_fit())

expect_cells <- function(fit, expected = cells) {
  testthat::expect_identical(fit$counts[4:6], expected[3:5])
}

expect_refusal <- function(code, argument, pattern = NULL) {
  error <- testthat::expect_error(code, pattern, class = "partid_error_input")
  testthat::expect_identical(error$argument, argument)
}

# The calls that `code` makes to base graphics, by the name of the C routine.
drawing <- function(code) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  grDevices::dev.control("enable")
  force(code)
  calls <- lapply(grDevices::recordPlot()[[1]], function(step) as.list(step[[2]]))
  stats::setNames(lapply(calls, `[`, -1), vapply(calls, function(call) call[[1]]$name, ""))
}
