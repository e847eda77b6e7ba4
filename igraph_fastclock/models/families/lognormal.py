"""Log-normal delays. The spread is sigma, the standard deviation of their logarithm."""

import math

import numpy as np

from ...core.jit import kernel
from ...core.types import Array
from .base import THIN, DelayFamily, ScipyCall


@kernel
def chances(opens: Array, closes: Array, median: float, sigma: float) -> tuple[Array, Array]:
    below, within = np.zeros((len(opens), 3)), np.zeros((len(opens), 3))
    for i in range(len(opens)):
        thin = closes[i] - opens[i] < THIN * opens[i]
        for end in range(2):
            lag = (opens[i] + closes[i]) / 2 if thin and end else closes[i] if end else opens[i]
            z = math.log(lag / median) / sigma if lag > 0 else -40.0
            z = 40.0 if z > 40 else z
            density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) / sigma
            if thin and end:
                mass = density * (closes[i] - opens[i]) / lag
                within[i, 0], within[i, 1] = mass, mass * z / (sigma * median)
                within[i, 2] = mass * (z * z - 1) / sigma
                continue
            # In the upper half take the CDF less one, so that the tail keeps its digits.
            upper = opens[i] > median
            cdf = -math.erfc(z / 2**0.5) / 2 if upper else math.erfc(-z / 2**0.5) / 2
            if not end:
                below[i, 0], below[i, 1], below[i, 2] = cdf + upper, -density / median, -density * z
            sign = 2 * end - 1
            within[i, 0] += sign * cdf
            within[i, 1] -= sign * density / median
            within[i, 2] -= sign * density * z
    return below, within


def _quantiles(shares: Array, median: float, sigma: float) -> Array:
    from scipy.special import ndtri

    return np.asarray(median * np.exp(sigma * ndtri(shares)))


def _in_scipy(median: float, sigma: float) -> ScipyCall:
    return "lognorm", [sigma], {"scale": median}


LOGNORMAL = DelayFamily("lognormal", chances, _quantiles, _in_scipy)
