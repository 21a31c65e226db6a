"""Models that turn `Data` into an `Estimate` of the stock."""
