# Writes cori.csv: the instantaneous R from EpiEstim (Cori et al. 2013), with its 90% interval.
# Rscript tests/stored/cori.R > tests/stored/cori.csv
cases <- read.csv("tests/stored/wallinga_teunis.csv")$cases
# A gamma delay of mean 4 and sd 2, rounded to whole days of which the least is 1.
lags <- diff(c(0, pgamma(seq_along(cases) + 0.5, shape = 4, scale = 1)))
by_window <- function(window) {
  starts <- seq(1 + window, length(cases), by = window)
  config <- EpiEstim::make_config(
    t_start = starts, t_end = starts + window - 1, si_distr = c(0, lags / sum(lags))
  )
  found <- EpiEstim::estimate_R(cases, "non_parametric_si", config = config)$R
  data.frame(
    window = window, time = starts, r = found[["Mean(R)"]],
    low = found[["Quantile.0.05(R)"]], high = found[["Quantile.0.95(R)"]]
  )
}
write.csv(na.omit(rbind(by_window(1), by_window(5))), stdout(), row.names = FALSE)
