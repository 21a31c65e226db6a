"""Work in pieces: how it is divided, stored and resumed, and the sweeps that are made of it."""
