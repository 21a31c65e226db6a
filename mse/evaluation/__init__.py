"""Judging a result: metrics, their standard errors, and the weights of scenarios."""
