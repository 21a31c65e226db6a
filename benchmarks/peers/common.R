# What the timing scripts share. Each ends by calling report() with its CPU seconds.

# Attaches a package, or exits with status 3 if it is missing or of the wrong generation.
need <- function(package, from = "0.0", below = "999.0") {
  found <- suppressPackageStartupMessages(require(package, character.only = TRUE, quietly = TRUE))
  if (!found || packageVersion(package) < from || packageVersion(package) >= below) {
    message("R cannot load a suitable version of ", package)
    quit(status = 3)
  }
}

cpu_seconds <- function(work) sum(system.time(work, gcFirst = FALSE)[c("user.self", "sys.self")])

report <- function(seconds) cat("\ncpu_seconds", seconds, "\n")

# A fit that Huynh et al. (2022) saved in their repository.
published_fit <- function(...) {
  path <- file.path(Sys.getenv("MSE_PEER_NE_RETRO"), ...)
  if (!file.exists(path)) {
    message("MSE_PEER_NE_RETRO does not name a folder that holds ", file.path(...))
    quit(status = 3)
  }
  readRDS(path)
}

# The generic stock for openMSE, with perfect information: 50 past years, then advice every 5 for 40.
generic_stock <- function(nsim) {
  model <- new("OM", Albacore, Generic_Fleet, Perfect_Info, Perfect_Imp)
  ranges <- list(
    M = 0.18, Msd = 0, h = c(0.6, 0.8), Perr = c(0.2, 0.4), AC = 0, D = c(0.2, 0.6),
    Linf = 100, Linfsd = 0, K = 0.15, Ksd = 0, t0 = 0, L50 = 50, L50_95 = 10,
    L5 = 30, LFS = 50, Vmaxlen = 1, qinc = 0, qcv = 0,
    Size_area_1 = 0.5, Frac_area_1 = 0.5, Prob_staying = 0.5
  )
  for (name in names(ranges)) slot(model, name) <- range(ranges[[name]])
  values <- list(
    nsim = nsim, nyears = 50, proyears = 40, interval = 5, maxage = 19, a = 1e-5, b = 3, isRel = "FALSE"
  )
  for (name in names(values)) slot(model, name) <- values[[name]]
  model
}
