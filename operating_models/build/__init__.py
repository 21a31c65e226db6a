"""From a scenario's settings to the arrays of an operating model."""
