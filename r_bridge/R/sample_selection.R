# sampleSelection's side of the Heckman cross-check. Python also sources this
# file by itself, so it uses nothing else from the package.

# Fit the selection model to `request`: for each cell that holds people, its
# `treatment`, `instrument` and `covariates` as codes from 0, and its counts of
# `non_events`, `events` and `missing`; and the number of `arms` (2, or 1),
# `instrument_levels` and `covariate_levels`. The answer holds doubles and
# strings only, which reach Python unchanged. NaN stands for a figure that R
# does not have.
fit_sample_selection <- function(request) {
  if (!requireNamespace("sampleSelection", quietly = TRUE)) {
    stop(
      "The R package sampleSelection is not installed, or does not load. ",
      "In R, run: install.packages(\"sampleSelection\")",
      call. = FALSE
    )
  }
  rows <- selection_rows(request)
  if (all(rows$observed) || length(unique(rows$event[rows$observed])) < 2) {
    stop(
      "sampleSelection needs some events, some non-events and some missing ",
      "outcomes, so this table cannot be cross-checked.",
      call. = FALSE
    )
  }
  fit <- suppressWarnings(selection_maximum(rows))
  if ("sigma" %in% names(fit$estimate)) {
    stop("sampleSelection took the outcome as continuous.", call. = FALSE)
  }
  selection_answer(rows, fit)
}

# One row for each kind of person, with the terms of both equations. `kept`
# numbers the terms that are not combinations of earlier ones.
selection_rows <- function(request) {
  dummies <- function(codes, levels) {
    outer(unlist(codes), seq_len(levels - 1), "==") + 0
  }
  shared <- cbind(1, dummies(request$treatment, request$arms))
  instrument <- dummies(request$instrument, request$instrument_levels)
  covariates <- do.call(
    cbind, Map(dummies, request$covariates, request$covariate_levels)
  )
  count <- unname(unlist(request[c("non_events", "events", "missing")]))
  cell <- rep(seq_len(nrow(shared)), 3)[count > 0]
  kind <- rep(1:3, each = nrow(shared))[count > 0]
  selection <- cbind(shared, instrument, covariates)[cell, , drop = FALSE]
  outcome <- cbind(shared, covariates)[cell, , drop = FALSE]
  independent <- function(terms) {
    decomposition <- qr(terms)
    decomposition$pivot[seq_len(decomposition$rank)]
  }
  list(
    count = count[count > 0], observed = kind < 3, event = kind == 2,
    arms = request$arms, selection = selection, outcome = outcome,
    selection_kept = independent(selection),
    outcome_kept = independent(outcome[kind < 3, , drop = FALSE])
  )
}

# The fit with one row a person. That is slow, so it starts from the best of
# some quick fits to the weighted rows, which start from R's own probits.
selection_maximum <- function(rows) {
  # sampleSelection takes a numeric outcome as continuous, and a factor whose
  # levels are not 0 and 1 as never observed. It warns of neither.
  data <- data.frame(
    observed = rows$observed,
    event = factor(ifelse(rows$observed, as.integer(rows$event), NA), 0:1)
  )
  data$s <- rows$selection[, rows$selection_kept, drop = FALSE]
  data$o <- rows$outcome[, rows$outcome_kept, drop = FALSE]
  probit <- function(terms, response, weights) {
    stats::glm.fit(
      terms, response, weights,
      family = stats::binomial("probit")
    )$coefficients
  }
  start <- c(
    probit(data$s, rows$observed, rows$count),
    probit(data$o, rows$event, rows$count * rows$observed)
  )
  start <- unname(ifelse(is.na(start), 0, start))
  quick <- lapply(c(-0.5, 0.5), function(rho) {
    try(silent = TRUE, sampleSelection::selection(
      observed ~ 0 + s, event ~ 0 + o, data,
      weights = rows$count, start = c(start, rho), maxMethod = "BFGS",
      finalHessian = FALSE, reltol = 1e-13, iterlim = 100,
      parscale = c(rep(1, length(start)), 2) * 3 / sqrt(sum(rows$count))
    ))
  })
  start <- c(start, 0)
  best <- -Inf
  for (fit in quick) {
    if (!inherits(fit, "try-error") && isTRUE(fit$maximum > best)) {
      best <- fit$maximum
      start <- unname(fit$estimate)
    }
  }
  people <- data[rep(seq_len(nrow(data)), rows$count), ]
  inside <- abs(start[length(start)]) < 0.9999
  sampleSelection::selection(
    observed ~ 0 + s, event ~ 0 + o, people,
    start = start, finalHessian = inside, steptol = 0.3,
    iterlim = if (is.finite(best)) 1 else 20
  )
}

# The estimates in full, and by the delta method the risk difference, or the
# risk of one group.
selection_answer <- function(rows, fit) {
  estimate <- unname(fit$estimate)
  last <- length(estimate)
  covariance <- tryCatch(
    chol2inv(chol(-(fit$hessian + t(fit$hessian)) / 2)),
    error = function(condition) matrix(NaN, last, last)
  )
  se <- sqrt(diag(covariance))
  gamma <- seq_along(rows$selection_kept)
  beta <- length(gamma) + seq_along(rows$outcome_kept)
  in_full <- function(values, terms, kept) {
    replace(rep(NaN, ncol(terms)), kept, values)
  }
  share <- rows$count / sum(rows$count)
  risk <- function(terms) {
    terms <- terms[, rows$outcome_kept, drop = FALSE]
    index <- drop(terms %*% estimate[beta])
    c(
      sum(share * stats::pnorm(index)),
      drop((share * stats::dnorm(index)) %*% terms)
    )
  }
  arm <- function(treated) {
    risk(replace(rows$outcome, col(rows$outcome) == 2, treated))
  }
  psi <- if (rows$arms == 1) risk(rows$outcome) else arm(1) - arm(0)
  list(
    selection = in_full(estimate[gamma], rows$selection, rows$selection_kept),
    selection_se = in_full(se[gamma], rows$selection, rows$selection_kept),
    outcome = in_full(estimate[beta], rows$outcome, rows$outcome_kept),
    outcome_se = in_full(se[beta], rows$outcome, rows$outcome_kept),
    rho = estimate[last],
    rho_se = se[last],
    log_likelihood = as.numeric(fit$maximum),
    psi = psi[1],
    psi_se = sqrt(drop(psi[-1] %*% covariance[beta, beta] %*% psi[-1])),
    people = as.numeric(fit$param$nObs),
    r_version = format(getRversion()),
    package_version = unname(getNamespaceVersion("sampleSelection"))
  )
}
