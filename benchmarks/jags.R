# Sat-OR-normal in JAGS. Arguments: the number of draws, then the non-events,
# events and missing of each cell, by arm and then by instrument level.
suppressMessages(library(rjags))
numbers <- as.numeric(commandArgs(trailingOnly = TRUE))
counts <- aperm(array(numbers[-1], c(3, 2, 2)))
people <- apply(counts, 1:2, sum)

# The Dirichlet(1, 1, 1, 1) prior is written as its three independent parts,
# so the counts enter as two binomials a cell, and no person has a node.
model <- "model {
  for (x in 1:2) {
    for (z in 1:2) {
      r[x, z] ~ dbeta(2, 2)
      observed_risk[x, z] ~ dbeta(1, 1)
      unobserved_risk[x, z] ~ dbeta(1, 1)
      missing[x, z] ~ dbin(r[x, z], people[x, z])
      events[x, z] ~ dbin(observed_risk[x, z], observed[x, z])
      p[x, z] <- (1 - r[x, z]) * observed_risk[x, z] + r[x, z] * unobserved_risk[x, z]
    }
    zero[x] ~ dnorm(logit(p[x, 2]) - logit(p[x, 1]), 1 / 0.4^2)
    risk[x] <- (1 - share) * p[x, 1] + share * p[x, 2]
  }
  share ~ dbeta(1 + sum(people[, 2]), 1 + sum(people[, 1]))
  psi <- risk[2] - risk[1]
}"
data <- list(
  people = people, missing = counts[, , 3], events = counts[, , 2],
  observed = people - counts[, , 3], zero = c(0, 0)
)
seconds <- system.time({
  chain <- jags.model(
    textConnection(model), data,
    list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = 1),
    n.adapt = 1000, quiet = TRUE
  )
  psi <- coda.samples(chain, "psi", numbers[1], progress.bar = "none")[[1]]
})[["elapsed"]]
cat(sprintf(
  '{"seconds": %f, "effective": %f, "sd": %f, "summary": [%s]}\n',
  seconds, effectiveSize(psi), sd(psi),
  toString(c(mean(psi), quantile(psi, c(0.025, 0.975))))
))
