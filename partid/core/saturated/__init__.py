"""The paper's saturated models, and missing at random, on a table of counts."""
