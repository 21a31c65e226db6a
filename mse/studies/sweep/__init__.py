"""`sweep`: scenarios crossed with factors."""
