"""The estimators: a `Problem` in, an `Estimate` out."""
