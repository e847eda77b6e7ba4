"""Quantiles that intervals and tests share, and guards against the limits of floating point."""

import math
from statistics import NormalDist

import numpy as np

from ..core.types import Array

Z_95 = NormalDist().inv_cdf(0.975)
#: The drops in log-likelihood that a test at 5% rejects, with one free parameter and with two.
DROP_FOR_95_PERCENT, DROP_FOR_TWO_PARAMETERS = Z_95**2 / 2, -math.log(0.05)
#: Added to a divisor, it makes 0 / 0 come out as 0 and changes nothing else.
NEARLY_ZERO = 1e-300
#: The exponential of anything much larger overflows.
MOST_EXPONENT = 700.0
#: Sums and quotients of floats miss a whole number, or each other, by far less than this.
ROUNDING = 1e-9
#: A chance of 1 would make a single failure impossible, and its logarithm infinite.
ALMOST_SURE = 1 - 1e-6


def midpoints(count: int) -> Array:
    """The middles of `count` equal parts of [0, 1], at which to average over a distribution."""
    return (np.arange(count) + 0.5) / count
