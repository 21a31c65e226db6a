"""The result of a run: its variables, how pieces join, and how it is stored."""
