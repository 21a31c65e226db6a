"""From a fit to a true world."""
