"""One-dimensional densities: interpolated, integrated, inverted and tied together."""
