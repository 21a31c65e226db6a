"""The stock reduction analysis (SRA) of Huynh et al. (2022), A.1-A.15. docs/assessment.md has the method.

`settings`, `blocks` and `priors` say what to fit. `inputs`, `curves` and `terms` turn that and the data into
the arrays of a `problem`, which the `kernels` solve. `fit`, `forecast` and `estimator` give the results.
"""
