"""The likelihood clock and the DP baseline, which share one search."""
