"""Lags in ticks, the slices that they fall in, and the delay's chance of each."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.types import Array, Distribution
from ...models.delay import DelayCascade, fitted_delay
from ...models.families import FAMILIES
from ...models.families.base import THIN, DelayFamily
from ..numerics import ROUNDING, midpoints

_BINS_PER_E_FOLD = 256  # 0.4% wide, so that short lags stay exact
_ROUTE_BINS_PER_E_FOLD = 16  # 6% wide, since routes follow a curve and not single cases
_ROUTE_RANGE = 1e6  # the longest lag over the shortest, which bounds the number of those bins
_STARTS_IN_A_TICK, _QUANTILES = 16, 200  # points at which to average
#: The range that `best_delay` is given for a spread: from a delay that hardly varies to one that
#: says next to nothing.
SHARPEST, BROADEST = 0.02, 3.0


class Slices(NamedTuple):
    """Ranges of lags, each from ``opens[s]`` to ``closes[s]``. Both are (n_slices,)."""

    opens: Array
    closes: Array

    @classmethod
    def around(cls, lags: Array) -> Slices:
        """Return the tick around each of the `lags`.

        That of lag 1 starts at 0, since a delay that ends in its own tick is moved to the next.
        """
        return cls(np.where(lags < 1.5, 0, lags - 0.5), lags + 0.5)

    @classmethod
    def tiling(cls, longest: float) -> Slices:
        """Cover all lags: a slice per tick, then 6% wide, and past `longest` one unbounded."""
        shortest, longest = max(1, longest / _ROUTE_RANGE), max(2, longest)
        steps = np.arange(math.log(longest / shortest) * _ROUTE_BINS_PER_E_FOLD + 2)
        edges = np.unique(np.rint(shortest * np.exp(steps / _ROUTE_BINS_PER_E_FOLD))) + 0.5
        return cls(np.append(0, edges), np.append(edges, np.inf))

    @property
    def widths(self) -> Array:
        """The width of each slice, in whole ticks."""
        with np.errstate(invalid="ignore"):  # an arc that outlasted every delay has no slice
            return np.asarray(self.closes - np.maximum(self.opens, 0.5))

    def sums(self, ticks: Array, cumulative: Array, moments: Array) -> Array:
        """Total some quantity over the observations that lie each slice of lags before each moment.

        Parameters
        ----------
        cumulative : (n_observations + 1,) array
            The running total of that quantity before each of the `ticks`.
        moments : (n_moments,) array
            In ticks.

        Returns
        -------
        (n_moments, n_slices) array
            The totals.
        """
        reach = cumulative[np.searchsorted(ticks, moments - self.opens[:, None])].T
        return np.asarray(reach - np.column_stack((reach[:, 1:], np.zeros(len(moments)))))


def bins(lags: Array) -> Array:
    """Return the bin of each of the `lags`. Those in one bin are treated as equal."""
    return np.asarray((np.log(np.maximum(lags, 1)) * _BINS_PER_E_FOLD + 0.5).astype(np.int32))


class FamilyDelay(NamedTuple):
    """One member of a family."""

    family: DelayFamily
    median: float
    spread: float

    def chances(self, slices: Slices) -> tuple[Array, Array]:
        """Return the `below` and `within` of `kernels.likelihood`, each of shape (n_slices, 3)."""
        return self.family.chances(slices.opens, slices.closes, self.median, self.spread)

    def quantiles(self, shares: Array) -> Array:
        """Return the lags by which these `shares` of all delays have ended."""
        return self.family.quantiles(shares, self.median, self.spread)


class KnownDelay(NamedTuple):
    """A user's distribution, which is in the unit of the times, seen in ticks."""

    distribution: Distribution
    tick: float

    @property
    def median(self) -> float:
        return float(self.distribution.ppf(0.5)) / self.tick

    def chances(self, slices: Slices) -> tuple[Array, Array]:
        """As `FamilyDelay.chances`, with slopes of zero."""
        delay, (opens, closes) = self.distribution, (ends * self.tick for ends in slices)
        below, within = np.zeros((len(opens), 3)), np.zeros((len(opens), 3))
        below[:, 0] = np.where(opens > 0, delay.cdf(opens), 0)
        within[:, 0] = np.maximum(delay.cdf(closes) - below[:, 0], 0)
        if hasattr(delay, "pdf") and (thin := closes < (1 + THIN) * opens).any():
            widths = slices.widths[thin] * self.tick
            within[thin, 0] = delay.pdf(opens[thin] + widths / 2) * widths
        return below, within

    def quantiles(self, shares: Array) -> Array:
        """Return the lags by which these `shares` of all delays have ended."""
        return np.asarray(np.maximum(self.distribution.ppf(shares), 0) / self.tick)


Delay = FamilyDelay | KnownDelay


def delay_of(model: DelayCascade, tick: float) -> Delay:
    """Return a model's delay in ticks.

    One that we fitted avoids SciPy's distributions, whose every call costs more than a small
    cascade.
    """
    fitted = fitted_delay(model)
    if fitted is None:
        return KnownDelay(model.delay, tick)
    return FamilyDelay(FAMILIES[fitted.family], fitted.median / tick, fitted.spread)


def chances_from_anywhere(delay: Delay, lags: Slices) -> tuple[Array, Array]:
    """Return the chances of recording a lag below each slice, and within it.

    A delay starts anywhere in its tick, and both of its ends are rounded down. The slices' ends lie
    half-way between whole lags.
    """
    shifted = (
        Slices(*((ends + 0.5 - start).clip(ROUNDING) for ends in lags))
        for start in midpoints(_STARTS_IN_A_TICK)
    )
    below, within = np.mean([delay.chances(slices) for slices in shifted], axis=0)[..., 0]
    return below, within


def share_within_tick(delay: Delay) -> float:
    """Return the share of delays that end in the tick where they began: the mean of 1 - d."""
    return float(np.mean((1 - delay.quantiles(midpoints(_QUANTILES))).clip(0)))


def best_delay(
    score: Callable[[FamilyDelay], float],
    start: FamilyDelay,
    medians: tuple[float, float],
    spreads: tuple[float, float],
    tolerance: float,
) -> FamilyDelay:
    """Maximise a `score` that has no derivatives, by Nelder and Mead's simplex.

    Parameters
    ----------
    start : FamilyDelay
        Where the search starts, and in which family.
    medians, spreads : (float, float)
        The least and the most that each parameter may be.
    tolerance : float
        In the logarithms of the two parameters.
    """
    from scipy import optimize

    def delay_at(logs: Array) -> FamilyDelay:
        return FamilyDelay(start.family, *np.exp(logs).tolist())

    def loss(logs: Array) -> float:
        return -score(delay_at(logs))

    low, high = np.log([medians, spreads]).T
    first = np.log([start.median, start.spread]).clip(low, high)
    simplex = np.vstack((first, first + np.eye(2) / 2))
    options: Any = {"initial_simplex": simplex, "xatol": tolerance, "fatol": 1 / 2}
    found = optimize.minimize(
        loss,
        first,
        method="Nelder-Mead",
        bounds=optimize.Bounds(low, high),
        options=options,
    )
    return delay_at(found.x)
