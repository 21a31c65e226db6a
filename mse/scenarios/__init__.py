"""Scenarios: what they may say, and how they are found, extended and written."""
