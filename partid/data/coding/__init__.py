"""What a column's values mean: levels, arms, events and codes for the missing."""
