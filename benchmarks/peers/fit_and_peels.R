# A fit and 7 peels, each from the paper's starting values and with a Hessian. The mean of 15.
# The arguments are the folder and the name of the saved fit.
source("common.R")
need("MSEtool", "2.0", below = "3.0")

fit <- published_fit(paste(commandArgs(trailingOnly = TRUE), collapse = "/"))
report(mean(replicate(15, cpu_seconds(retrospective(fit, 7, figure = FALSE)))))
