"""The search of a procedure's parameters for the best of one metric, subject to objectives."""
