"""Analyses that go beyond a fit's own models. Each is one module, marked with `@analysis`."""
