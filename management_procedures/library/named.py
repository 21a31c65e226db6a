"""Each built-in procedure under its name. The package's stub declares them for editors."""

from management_procedures.library.registry import built_in

globals().update(built_in())
