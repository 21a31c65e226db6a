"""`assess` and `profile_rho`: the SRA on one data set."""
