"""Frequentist intervals and tests."""
