"""Lag kernels: when, after its sender's infection, an arc transmits. This is f of equation (1).

A lag is in ticks, or under a step model in steps.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from ...core.jit import helper, kernel
from ...core.types import Array, Distribution
from ...models.delay import DelayCascade, fitted_delay
from ...models.families import FAMILIES
from ...models.families.base import THIN, DelayFamily
from ..numerics import ROUNDING, midpoints

_SLICES_PER_E_FOLD = 16  # 6% wide, which suits sums over many cases
_WIDEST_RANGE = 1e6  # the longest lag over the shortest, which bounds the number of those slices
_STARTS_IN_A_TICK, _QUANTILES = 16, 200  # points at which to average


class Slices(NamedTuple):
    """Ranges of lags, each from ``opens[s]`` to ``closes[s]``. Both are (n_slices,)."""

    opens: Array
    closes: Array

    @classmethod
    def around(cls, lags: Array) -> Slices:
        """Return the tick around each of the `lags`.

        That of lag 1 starts at 0, since a delay that ends in its own tick is moved to the next.
        """
        return cls(np.where(lags < 1.5, 0.0, lags - 0.5), lags + 0.5)

    @classmethod
    def between(cls, edges: Array) -> Slices:
        """Cut all lags at these `edges`, and add a last slice for an infinite lag."""
        opens = np.concatenate(([0], edges, [np.inf, np.inf]))
        return cls(opens[:-1], opens[1:])

    def over(self, divisor: float) -> Slices:
        return Slices(self.opens / divisor, self.closes / divisor)

    @property
    def widths(self) -> Array:
        """The number of whole lags in each slice."""
        return np.asarray(
            np.maximum(self.closes - np.minimum(np.maximum(self.opens, 0.5), 1e300), 1)
        )


@lru_cache(maxsize=256)
def tiling(longest: float) -> Slices:
    """Cover all lags: a slice per tick, then slices 6% wide, and past `longest` one unbounded."""
    shortest, longest = max(1, longest / _WIDEST_RANGE), max(2, longest)
    steps = np.arange(math.log(longest / shortest) * _SLICES_PER_E_FOLD + 2)
    return Slices.between(np.unique(np.rint(shortest * np.exp(steps / _SLICES_PER_E_FOLD))) + 0.5)


class LagKernel(Protocol):
    """The distribution of the lag at which an arc transmits, if it ever does."""

    @property
    def median(self) -> float: ...

    @property
    def window(self) -> tuple[float, float]:
        """The first lag at which an arc can transmit, and the first from which it no longer can."""

    def chances(self, slices: Slices) -> tuple[Array, Array]:
        """Return the shares that end ``below`` each slice, and ``within`` it.

        Both are (n_slices, 3): the share, and its slopes in the kernel's two parameters.
        """

    def slices(self, longest: float) -> Slices:
        """Cut the lags up to `longest` into slices, within each of which it hardly varies."""


class Delay(LagKernel, Protocol):
    """A kernel in continuous time."""

    def quantiles(self, shares: Array) -> Array:
        """Return the lags by which these `shares` of all delays have ended."""


class Lags(NamedTuple):
    """A kernel as a table. Slice s holds the lags from ``opens[s]`` up to the next.

    At a lag in slice s, the share ``over[s]`` of all transmissions has arrived already, and the
    share ``now[s]`` arrives in that very step or tick. The last slice is for an infinite lag.
    """

    opens: Array  # (n_slices,)
    over: Array  # (n_slices,)
    now: Array  # (n_slices,)

    @classmethod
    def of(cls, kernel: LagKernel, slices: Slices) -> Lags:
        below, within = kernel.chances(slices)
        return cls(slices.opens, *per_tick(below[:, 0], within[:, 0], slices.widths))

    def reach(self, share: float) -> float:
        """Return a lag by which this `share` has arrived, or else the longest finite one."""
        return float(self.opens[min(int(np.count_nonzero(self.over < share)), len(self.opens) - 2)])

    def slices_of(self, lags: Array) -> Array:
        """Return the slice that holds each of the `lags`."""
        return np.asarray(np.searchsorted(self.opens, lags, "right") - 1, np.int16)


@helper
def per_tick(below: Array, within: Array, widths: Array) -> tuple[Array, Array]:
    """From the shares `below` and `within` slices of these `widths`, find `Lags.over` and `now`."""
    now = within / widths
    return below + (within - now) / 2, now  # half-way through a slice of several ticks


@helper
def survival(escape: float, over: float) -> float:
    """Return the chance that an arc has not transmitted, when the share `over` of lags has passed.

    `escape` is the chance that it never does. This form keeps its digits where that is tiny.
    """
    return max(1 - over, 0.0) + escape * over


@helper
def hazard_at(p: float, escape: float, over: float, now: float) -> float:
    """Return h of equation (2) for an arc that transmits with the chance p, which is 1 - escape."""
    return math.log1p(p * now / survival(escape, over + now))


@kernel
def hazards_at(p: Array, over: Array, now: Array, bins: Array) -> Array:
    """Compute `hazard_at` for many arcs, in single precision.

    Parameters
    ----------
    p : (n_arcs,) or (1,) array
        The chance that each arc transmits, or one for all.
    over, now : (n_bins,) arrays
        As in `Lags`.
    bins : (n_arcs,) array
        The bin of each arc's lag.
    """
    by_bin, found = np.zeros(len(now), np.float32), np.zeros(len(bins), np.float32)
    for own in range(len(now) * (len(p) == 1)):
        by_bin[own] = hazard_at(p[0], max(1 - p[0], 1e-15), over[own], now[own])
    for arc in range(len(bins)):
        own = bins[arc]
        if len(p) == 1:
            found[arc] = by_bin[own]
        else:
            found[arc] = hazard_at(p[arc], max(1 - p[arc], 1e-15), over[own], now[own])
    return found


class OneStep(NamedTuple):
    """An arc transmits in the step after its sender's, or with small shares in other steps.

    Those are the *echoes* of routes through unreported cases, which go round a triangle or a square
    and so end next to where they began. Half of the sender's own step comes after its infection.
    """

    own_step: float = 0.0
    later: float = 0.0  # in the second and third step after the sender's
    has_echoes: bool = False

    @property
    def median(self) -> float:
        return 1.0

    @property
    def window(self) -> tuple[float, float]:
        return (0, 4) if self.has_echoes else (1, 2)

    def chances(self, slices: Slices) -> tuple[Array, Array]:
        lags = np.minimum(slices.closes - 0.5, 4).astype(np.int64)
        at = np.array([1, self.own_step, self.later])
        below, within = _BELOW_BY_STEP[lags], _WITHIN_BY_STEP[lags]
        below[:, 0], within[:, 0] = below @ at, within @ at
        return below, within

    def slices(self, longest: float) -> Slices:
        return _EACH_STEP[self.has_echoes]


#: [lag, 3] for the lags from 0 to 4 or more: the share with no echo, and its slopes in the echoes.
_WITHIN_BY_STEP = np.array([[0, 2, 0], [1, -1, -1], [0, 0, 0.5], [0, 0, 0.5], [0, 0, 0.0]])
_BELOW_BY_STEP = np.array([[0, 0, 0], [0, 1, 0], [1, 0, -1], [1, 0, -0.5], [1, 0, 0.0]])
_EACH_STEP = Slices.between(np.arange(0.5, 2)), Slices.between(np.arange(0.5, 4))
ONE_STEP = OneStep()
NEXT_STEP = Lags.of(ONE_STEP, ONE_STEP.slices(0))


class Flat(NamedTuple):
    """Every whole lag from 1 to `longest` is equally likely, so that only the order matters."""

    longest: float

    @property
    def median(self) -> float:
        return self.longest / 2

    @property
    def window(self) -> tuple[float, float]:
        return 1, self.longest + 1

    def chances(self, slices: Slices) -> tuple[Array, Array]:
        opens, closes = (((ends - 0.5) / self.longest).clip(0, 1) for ends in slices)
        return _without_slopes(opens), _without_slopes(closes - opens)

    def slices(self, longest: float) -> Slices:
        return tiling(self.longest)


def _without_slopes(shares: Array) -> Array:
    """Lay `shares` out as `LagKernel.chances` does, for a kernel with no parameter."""
    return np.column_stack((shares, np.zeros((len(shares), 2))))


class FamilyDelay(NamedTuple):
    """One member of a family of delays."""

    family: DelayFamily
    median: float
    spread: float

    @property
    def window(self) -> tuple[float, float]:
        return 0, math.inf

    def chances(self, slices: Slices) -> tuple[Array, Array]:
        return self.family.chances(slices.opens, slices.closes, self.median, self.spread)

    def slices(self, longest: float) -> Slices:
        return tiling(longest)

    def quantiles(self, shares: Array) -> Array:
        """Return the lags by which these `shares` of all delays have ended."""
        return self.family.quantiles(shares, self.median, self.spread)


class KnownDelay(NamedTuple):
    """A user's distribution, which is in the unit of the times, seen in ticks."""

    distribution: Distribution
    tick: float
    median: float

    @classmethod
    def of(cls, distribution: Distribution, tick: float) -> KnownDelay:
        return cls(distribution, tick, float(distribution.ppf(0.5)) / tick)

    @property
    def window(self) -> tuple[float, float]:
        return 0, math.inf

    def chances(self, slices: Slices) -> tuple[Array, Array]:
        delay, (opens, closes) = self.distribution, (ends * self.tick for ends in slices)
        below = np.where(opens > 0, delay.cdf(opens), 0)
        within = np.maximum(delay.cdf(closes) - below, 0)
        if hasattr(delay, "pdf") and (thin := closes < (1 + THIN) * opens).any():
            widths = (slices.closes[thin] - slices.opens[thin]) * self.tick
            within[thin] = delay.pdf(opens[thin] + widths / 2) * widths
        return _without_slopes(below), _without_slopes(within)

    def slices(self, longest: float) -> Slices:
        return tiling(longest)

    def quantiles(self, shares: Array) -> Array:
        """Return the lags by which these `shares` of all delays have ended."""
        return np.asarray(np.maximum(self.distribution.ppf(shares), 0) / self.tick)


class InMoments(NamedTuple):
    """A delay, with its lags counted in moments and not in ticks."""

    delay: Delay
    per_tick: float

    @property
    def median(self) -> float:
        return self.delay.median * self.per_tick

    @property
    def window(self) -> tuple[float, float]:
        return self.delay.window

    def chances(self, slices: Slices) -> tuple[Array, Array]:
        return self.delay.chances(slices.over(self.per_tick))

    def slices(self, longest: float) -> Slices:
        return tiling(longest)


def delay_of(model: DelayCascade, tick: float) -> Delay:
    """Return a model's delay in ticks.

    One that we fitted avoids SciPy's distributions, whose every call costs more than a small
    cascade.
    """
    fitted = fitted_delay(model)
    if fitted is None:
        return KnownDelay.of(model.delay, tick)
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


def ended_by(kernel: LagKernel, ages: Array) -> Array:
    """Return the share of the lags that are at most each of these whole `ages`."""
    below, _ = kernel.chances(Slices(ages + 0.5, ages + 1.5))
    return np.where(ages > 0, below[:, 0], 0)
