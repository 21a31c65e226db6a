"""Judging a result: metrics and their errors, objectives and verdicts, and the weights of scenarios."""
