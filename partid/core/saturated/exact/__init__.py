"""The exact engine: quadrature in log space, and independent draws. See docs/method.md."""
