"""What the analysis allows for: covariates, auxiliaries, clusters, weights and reasons."""
