"""Log-normal delays. The spread is sigma, the standard deviation of their logarithm."""

import math

import numpy as np

from ...core.jit import kernel, lean_helper
from ...core.types import Array
from .base import THIN, DelayFamily, ScipyCall

_FURTHEST = 37.0  # the z score beyond which a tail underflows


@lean_helper
def _at(lag: float, median: float, sigma: float) -> tuple[float, float, float]:
    """The lag's z score, the density of its logarithm, and the smaller of its two tails."""
    z = math.log(lag / median) / sigma if lag > 0 else -math.inf
    if abs(z) > _FURTHEST:
        return math.copysign(_FURTHEST, z), 0.0, 0.0
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) / sigma
    return z, density, math.erfc(abs(z) / 2**0.5) / 2


@kernel
def chances(opens: Array, closes: Array, median: float, sigma: float) -> tuple[Array, Array]:
    below, within = np.zeros((len(opens), 3)), np.zeros((len(opens), 3))
    end, (z, density, tail) = 0.0, _at(0.0, median, sigma)
    for i in range(len(opens)):
        if opens[i] != end:  # most slices open where the one before closed
            z, density, tail = _at(opens[i], median, sigma)
        below[i, 0], below[i, 1] = 1 - tail if z > 0 else tail, -density / median
        below[i, 2], first_tail, is_upper = -density * z, tail, z > 0
        if closes[i] - opens[i] < THIN * opens[i]:
            end = (opens[i] + closes[i]) / 2
            z, density, tail = _at(end, median, sigma)
            mass = density * (closes[i] - opens[i]) / end
            within[i, 0], within[i, 1] = mass, mass * z / (sigma * median)
            within[i, 2] = mass * (z * z - 1) / sigma
            continue
        end = closes[i]
        z, density, tail = _at(end, median, sigma)
        # In the upper half work from the tail, so that it keeps its digits.
        within[i, 0] = first_tail - tail if is_upper else (1 - tail if z > 0 else tail) - first_tail
        within[i, 1], within[i, 2] = -density / median - below[i, 1], -density * z - below[i, 2]
    return below, within


def _quantiles(shares: Array, median: float, sigma: float) -> Array:
    from scipy.special import ndtri

    return np.asarray(median * np.exp(sigma * ndtri(shares)))


def _in_scipy(median: float, sigma: float) -> ScipyCall:
    return "lognorm", [sigma], {"scale": median}


LOGNORMAL = DelayFamily("lognormal", chances, _quantiles, _in_scipy)
