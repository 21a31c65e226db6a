"""Reports: one HTML file that needs nothing else, and its tables as CSV."""
