# Three logistic fits by glm, with a term for each column but the outcome, as
# the median of five tries. Argument: the CSV of a trial.
people <- read.csv(commandArgs(trailingOnly = TRUE), stringsAsFactors = TRUE)
fit_once <- function() glm(y ~ ., binomial, people)
seconds <- replicate(5, system.time(for (i in 1:3) fit_once())[["elapsed"]])
fit <- fit_once()
risk <- function(level) {
  people$arm <- level
  mean(predict(fit, people, type = "response"))
}
cat(sprintf(
  '{"seconds": %f, "estimate": %f}\n', median(seconds), risk(1) - risk(0)
))
