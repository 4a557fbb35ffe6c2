"""What a trial can conclude when a binary outcome is missing, and not at random."""
