# The generic stock in openMSE, history included: 100 simulations of five simple MPs.
source("common.R")
need("MSEtool", "3.7")
need("DLMtool", "6.0")

mps <- c("Fdem", "AvC", "Islope1", "Itarget1", "FMSYref75")
seconds <- cpu_seconds(result <- runMSE(generic_stock(100), MPs = mps, silent = TRUE))
stopifnot(identical(result@MPs, mps), is.finite(result@SSB))
report(seconds)
