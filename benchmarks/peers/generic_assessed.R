# The generic stock under SAMtool's SCA_75MSY, without the history. Timed on 10 simulations, scaled to 100.
source("common.R")
need("SAMtool", "1.9")

nsim <- 10
history <- Simulate(generic_stock(nsim), silent = TRUE)
seconds <- cpu_seconds(result <- Project(history, MPs = "SCA_75MSY", checkMPs = FALSE, silent = TRUE))
stopifnot(is.finite(result@SSB))
report(seconds * 100 / nsim)
