"""The stock reduction analysis (SRA) of Huynh et al. (2022), A.1-A.15. docs/assessment.md has the method.

`settings` and `curves` say what to fit, and `problem` turns data into arrays. The kernels are `selectivity`
and `objective` (the model), `derivatives`, `quadratic` and `riccati` (its Newton step) and `newton` and
`line_search` (the search). `fit` and `estimator` give the results.
"""
