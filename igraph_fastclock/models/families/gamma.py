"""Gamma delays. The spread is the coefficient of variation, so the shape is its inverse square."""

import numpy as np

from ...core.types import Array
from .base import THIN, DelayFamily, ScipyCall

_NUDGE = 1e-5  # the incomplete gamma function has no closed slope in its shape


def _shape_and_scale(median: float, spread: float) -> tuple[float, float]:
    from scipy.special import gammaincinv

    return spread**-2, median / float(gammaincinv(spread**-2, 0.5))


def _masses(opens: Array, closes: Array, median: float, spread: float) -> Array:
    """[below or within, range]."""
    from scipy.special import gammainc, gammaincc, gammaln

    shape, scale = _shape_and_scale(median, spread)
    low, high = opens / scale, closes / scale
    below = gammainc(shape, low)
    # In the upper half work from the tail, so that it keeps its digits.
    within = np.where(
        below < 0.5, gammainc(shape, high) - below, gammaincc(shape, low) - gammaincc(shape, high)
    )
    thin = high < (1 + THIN) * low
    middle = (low[thin] + high[thin]) / 2
    density = np.exp((shape - 1) * np.log(middle) - middle - gammaln(shape))
    within[thin] = density * (closes[thin] - opens[thin]) / scale
    return np.array([below, within])


def _chances(opens: Array, closes: Array, median: float, spread: float) -> tuple[Array, Array]:
    def at(longer: float, wider: float) -> Array:
        return _masses(opens, closes, median * (1 + longer), spread * (1 + wider))

    by_median = (at(_NUDGE, 0) - at(-_NUDGE, 0)) / (2 * _NUDGE * median)
    by_spread = (at(0, _NUDGE) - at(0, -_NUDGE)) / (2 * _NUDGE * spread)
    below, within = np.stack((at(0, 0), by_median, by_spread), axis=-1)
    return below, within


def _quantiles(shares: Array, median: float, spread: float) -> Array:
    from scipy.special import gammaincinv

    shape, scale = _shape_and_scale(median, spread)
    return np.asarray(scale * gammaincinv(shape, shares))


def _in_scipy(median: float, spread: float) -> ScipyCall:
    shape, scale = _shape_and_scale(median, spread)
    return "gamma", [shape], {"scale": scale}


GAMMA = DelayFamily("gamma", _chances, _quantiles, _in_scipy)
