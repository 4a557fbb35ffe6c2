"""Which rows and people are in the analysis."""
