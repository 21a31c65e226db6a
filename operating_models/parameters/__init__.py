"""A parameter as a value, range, distribution or array, and its draws for some simulations."""
