"""The built-in procedures that can be imported by name."""

from management_procedures.library.registry import built_in

Fdem = built_in()["Fdem"]
