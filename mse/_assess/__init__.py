"""The SRA on one data set: as an assessment in its own right, and as the source of an operating model."""
