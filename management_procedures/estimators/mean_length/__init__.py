"""Total mortality from the mean length of fully selected fish: the models ML, MLCR and MLeffort.

The equations are those of Huynh, Cummings and Hoenig, "Comparisons of length-based mortality estimators
and age-structured models agree for six southeastern United States stocks", supplements A and B.
"""
