"""`mse new`: a first scenario, from a template, a data file or a fit."""
