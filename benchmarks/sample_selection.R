# One fit by sampleSelection with its defaults and one row a person. Arguments:
# the non-events, events and missing of each cell, by arm and then by level.
suppressMessages(library(sampleSelection))
counts <- as.numeric(commandArgs(trailingOnly = TRUE))
kinds <- expand.grid(y = c(0, 1, NA), z = 0:1, x = 0:1)
people <- kinds[rep(seq_len(nrow(kinds)), counts), ]
people$observed <- !is.na(people$y)
people$y <- factor(people$y)
seconds <- system.time(
  fit <- selection(observed ~ x + z, y ~ x, people)
)[["elapsed"]]
stopifnot(!"sigma" %in% names(fit$estimate))
cat(sprintf(
  '{"seconds": %f, "log_likelihood": %f}\n', seconds, as.numeric(fit$maximum)
))
