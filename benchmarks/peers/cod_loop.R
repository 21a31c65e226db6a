# Cod MC under M02_ra with the paper's code: 17 assessments with 7 peels each. Per simulation, of two.
source("common.R")
need("MSEtool", "2.0", below = "3.0")
need("mfSCA")

unreported <- 2.25
truth <- generate_OM_args(
  published_fit("GoM_cod", "SRA_MC.rds"),
  AddInd_from_residuals = FALSE, Cobs = 0.05, Cbias = unreported
)@OM
truth@qcv <- truth@qinc <- c(0, 0)
truth@nsim <- 2

# The settings of the assessment M02, read back from its saved fit.
m02 <- published_fit("GoM_cod", "SRA_cod_M02.rds")
tape <- m02@mean_fit$obj$env
by_age_and_survey <- function(values) matrix(values, nrow = m02@OM@maxage)
start <- tape$parameters$s_vul_par
survey_map <- by_age_and_survey(as.integer(tape$map$s_vul_par))
survey_start <- by_age_and_survey(plogis(attr(start, "shape")))
settings <- list(
  OM = m02@OM, selectivity = rep("logistic", 3), s_selectivity = rep("free", 3), ESS = c(1e5, 1e5),
  s_vul_par = survey_start, map_s_vul_par = survey_map, map_log_early_rec_dev = 1:8
)
settings$OM@R0 <- 1e5
m02_ra <- create_MP(generate_EM_args(settings, m02, Cbias = unreported), rho_adjust = TRUE)

seconds <- cpu_seconds(result <- runMSE(truth, MPs = "m02_ra", silent = TRUE))
stopifnot(abs(result@TAC[, 1, 1] / 563 - 1) < 0.01, is.finite(result@SSB))  # 563 t is the paper's first TAC
report(seconds / truth@nsim)
