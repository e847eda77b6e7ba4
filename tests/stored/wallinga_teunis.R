# Writes wallinga_teunis.csv: R by day from EpiEstim (Cori et al. 2013), for a made-up curve.
# Rscript tests/stored/wallinga_teunis.R > tests/stored/wallinga_teunis.csv
cases <- c(
  1, 0, 1, 2, 1, 3, 2, 5, 4, 8, 7, 12, 15, 13, 21, 26, 24, 31, 28, 35,
  30, 27, 29, 20, 18, 19, 11, 9, 10, 6, 4, 5, 2, 3, 1, 0, 2, 1, 0, 1
)
# A gamma delay of mean 4 and sd 2, rounded to whole days of which the least is 1.
days <- seq_along(cases)
lags <- diff(c(0, pgamma(days + 0.5, shape = 4, scale = 1)))
config <- list(t_start = days[-1], t_end = days[-1], si_distr = c(0, lags / sum(lags)), n_sim = 0)
found <- EpiEstim::wallinga_teunis(cases, "non_parametric_si", config)$R
r <- found[["Mean(R)"]][match(days, found$t_start)]
write.csv(data.frame(day = days, cases = cases, r = r), stdout(), row.names = FALSE, na = "")
