"""The named procedures, which each module lists in `PROCEDURES`, and their registry."""
