"""Lags in ticks, the slices that they fall in, and the delay's chance of each."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core.types import Array, Distribution
from ...models.delay import DelayCascade, fitted_delay
from ...models.families import FAMILIES
from ...models.families.base import THIN, DelayFamily

_BINS_PER_E_FOLD = 256  # 0.4% wide, so that short lags stay exact
_ROUTE_BINS_PER_E_FOLD = 16
_ROUTE_RANGE = 1e6


class Slices(NamedTuple):
    opens: Array
    closes: Array

    @classmethod
    def around(cls, lags: Array) -> Slices:
        """The tick at each lag. The first takes in lag 0, since order within a tick is unknown."""
        return cls(np.where(lags < 1.5, 0, lags - 0.5), lags + 0.5)

    @classmethod
    def tiling(cls, longest: float) -> Slices:
        """For unrecorded routes: a slice per tick, then 6% wide, and the last unbounded."""
        shortest, longest = max(1, longest / _ROUTE_RANGE), max(2, longest)
        steps = np.arange(math.log(longest / shortest) * _ROUTE_BINS_PER_E_FOLD + 2)
        edges = np.unique(np.rint(shortest * np.exp(steps / _ROUTE_BINS_PER_E_FOLD))) + 0.5
        return cls(np.append(0, edges), np.append(edges, np.inf))

    @property
    def widths(self) -> Array:
        """In whole ticks."""
        with np.errstate(invalid="ignore"):  # an arc that outlasted every delay has no slice
            return np.asarray(self.closes - np.maximum(self.opens, 0.5))

    def sums(self, ticks: Array, cumulative: Array, moments: Array) -> Array:
        """[moment, slice]: the total, of whatever `cumulative` adds up, at that lag before it."""
        reach = cumulative[np.searchsorted(ticks, moments - self.opens[:, None])].T
        return np.asarray(reach - np.column_stack((reach[:, 1:], np.zeros(len(moments)))))


def bins(lags: Array) -> Array:
    """Lags in one bin are treated as equal."""
    return np.asarray((np.log(np.maximum(lags, 1)) * _BINS_PER_E_FOLD + 0.5).astype(np.int32))


class FamilyDelay(NamedTuple):
    """One member of a family."""

    family: DelayFamily
    median: float
    spread: float

    def chances(self, slices: Slices) -> tuple[Array, Array]:
        """``below`` and ``within`` of `kernels.likelihood`."""
        return self.family.chances(slices.opens, slices.closes, self.median, self.spread)

    def quantiles(self, shares: Array) -> Array:
        return self.family.quantiles(shares, self.median, self.spread)


class KnownDelay(NamedTuple):
    """A user's distribution, which is in the unit of the times, seen in ticks."""

    distribution: Distribution
    tick: float

    @property
    def median(self) -> float:
        return float(self.distribution.ppf(0.5)) / self.tick

    def chances(self, slices: Slices) -> tuple[Array, Array]:
        delay, (opens, closes) = self.distribution, (ends * self.tick for ends in slices)
        below, within = np.zeros((len(opens), 3)), np.zeros((len(opens), 3))
        below[:, 0] = np.where(opens > 0, delay.cdf(opens), 0)
        within[:, 0] = np.maximum(delay.cdf(closes) - below[:, 0], 0)
        if hasattr(delay, "pdf") and (thin := closes < (1 + THIN) * opens).any():
            widths = slices.widths[thin] * self.tick
            within[thin, 0] = delay.pdf(opens[thin] + widths / 2) * widths
        return below, within

    def quantiles(self, shares: Array) -> Array:
        return np.asarray(np.maximum(self.distribution.ppf(shares), 0) / self.tick)


Delay = FamilyDelay | KnownDelay


def delay_of(model: DelayCascade, tick: float) -> Delay:
    """One that we fitted needs no SciPy, whose every call costs more than a small cascade."""
    fitted = fitted_delay(model)
    if fitted is None:
        return KnownDelay(model.delay, tick)
    return FamilyDelay(FAMILIES[fitted.family], fitted.median / tick, fitted.spread)


def chances_from_anywhere(delay: Delay, lags: Slices) -> tuple[Array, Array]:
    """That the recorded lag is below and within each slice, if a delay starts anywhere in a tick.

    The slices' ends lie half-way between whole lags.
    """
    shifted = (
        Slices(*((ends + 0.5 - start).clip(1e-12) for ends in lags))
        for start in (np.arange(16) + 0.5) / 16
    )
    below, within = np.mean([delay.chances(slices) for slices in shifted], axis=0)[..., 0]
    return below, within


def share_within_tick(delay: Delay) -> float:
    """A delay d that begins anywhere in a tick ends in it with the chance 1 - d."""
    return float(np.mean((1 - delay.quantiles((np.arange(200) + 0.5) / 200)).clip(0)))
