"""Plain tables with a header row."""
