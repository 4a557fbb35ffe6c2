"""Files and data frames, each opened as a `RowSource`."""
