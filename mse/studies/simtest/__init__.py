"""`simtest`: how well the SRA recovers a known stock."""
