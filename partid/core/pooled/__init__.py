"""The pooled models: the paper's assumptions, with its prior put once on each arm."""
