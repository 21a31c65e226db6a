"""Carrying out a study: in pieces that fit in memory, on one process, several, or a cluster."""
