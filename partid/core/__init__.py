"""The mathematics. It sees counts only, and imports numpy and scipy alone."""
