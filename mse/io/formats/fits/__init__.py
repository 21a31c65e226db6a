"""Fitted assessments: the one description of a fitted stock, and a reader onto it for each program."""
