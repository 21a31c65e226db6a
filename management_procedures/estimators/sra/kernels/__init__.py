"""The SRA's compiled code. It fits four models abreast, one in each lane of the vector unit.

Each part of the objective has one file, which holds its value and its derivatives: `residuals` (every normal
term), `gears` (totals and age samples), `lengths` and `constants` (priors). So has each quantity that they
use: `selectivity`, `population`, `ageing`, `stock_recruit` and `start`. `objective` adds up the values,
`quadratic` the derivatives, and `riccati` turns those into Newton's step. `newton` and `line_search` are the
search.

All lanes go through the years of the longest model, and a year that is not fitted adds exact zeros. Work is
skipped only where it would add zeros in every lane. So no fit's bits depend on the fits beside it.
"""
