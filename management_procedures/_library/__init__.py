"""The built-in procedures. Each module lists its own in `PROCEDURES`."""
