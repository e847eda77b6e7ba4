"""Does the model fit? Martingale residuals, summed over groups: equation (26)."""
