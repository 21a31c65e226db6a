"""The named procedures, which each module lists in `PROCEDURES`, and their registry."""

ENTRY_POINT_GROUP = "mse.management_procedures"
