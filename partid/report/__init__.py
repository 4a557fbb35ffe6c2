"""A report's content, and its writers. Nothing is imported here, as the flags need `options`."""
