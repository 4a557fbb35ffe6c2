"""Files, progress, numbers as text and other services that know nothing of trials."""
