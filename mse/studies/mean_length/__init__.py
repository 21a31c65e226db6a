"""Mean-length fits for users: their settings, checks on the data, and the result."""
