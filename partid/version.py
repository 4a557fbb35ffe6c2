"""The version of partid, which the R package shares."""

__version__ = "0.2.0"
