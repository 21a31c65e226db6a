"""The stock reduction analysis (SRA) of Huynh et al. (2022), A.1-A.15. docs/assessment.md has the method.

`settings`, `blocks` and `priors` say what to fit. `inputs`, `curves`, `terms` and `design` turn that and the
data into the arrays of a `problem`. `plans` and `sequence` choose the fits and their starts, and the `fitter`
has the `kernels` solve them. `fit`, `forecast` and `estimator` give the results.
"""
