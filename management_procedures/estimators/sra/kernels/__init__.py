"""The SRA's compiled code.

Each part of the objective has one file, which holds its value and its derivatives: `residuals` (every normal
term), `gears` (totals and age samples), `lengths` and `constants` (priors). So has each quantity that they
use: `selectivity`, `population`, `stock_recruit` and `start`. `objective` adds up the values, `riccati` turns
the derivatives into Newton's step, and `newton` and `line_search` are the search.
"""
