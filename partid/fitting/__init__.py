"""From a user's options and data to a fit."""
