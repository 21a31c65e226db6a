"""ASAP3 input files."""
