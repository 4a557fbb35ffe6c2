"""A fit for the eye: terminal output and figures."""
