"""Maximum likelihood over a few bounded parameters, and profile intervals.

The likelihoods here come with their curvature, with which Newton's method in a trust region needs
few evaluations, and a short cascade is fitted dozens of times. docs/performance.md compares it with
SciPy's optimisers, and the tests check that those find nothing better.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...core.effect import UNKNOWN, Ratio
from ...core.jit import inlined, kernel
from ...core.types import Array
from ..numerics import DROP_FOR_95_PERCENT, ROUNDING
from .risks import Derivatives

#: Tolerances in log-likelihood: for a peak that is reported, and for one that is only compared.
EXACTLY, ROUGHLY = 1e-5, 0.02
#: Caps on the two loops below. They end long before, unless the objective is flat or broken.
_MOST_ITERATIONS, _MOST_SWEEPS = 80, 2000
#: One step may take a parameter down by this share of itself, or up by this multiple.
_MOST_DOWN, _MOST_UP = 0.9, 3
#: The trust region grows or shrinks by this factor, as a step gains more or less than this share
#: of what it promised. They change how long a climb takes, and not where it ends.
_RESIZING, _KEPT_PROMISE = 3, 0.2
_OF_AN_INTERVAL = 0.005  # the relative error allowed in the distance to an interval's end
_NARROW = 0.15  # with a smaller standard error of its logarithm, a profile is a parabola
_NUDGE = 0.01  # in the logarithm of a parameter, for a second derivative


class Space(NamedTuple):
    """Where each parameter may lie, and how far one step may take it. All are (n_parameters,)."""

    low: Array
    high: Array
    scale: Array  # a size below which it hardly matters, so that it can reach 0 and leave it
    reach: Array  # 1 for one that may change severalfold at once, less for a delicate one

    def holding(self, k: int, value: float) -> Space:
        """Return this space with parameter k fixed at a value."""
        low, high = self.low.copy(), self.high.copy()
        low[k] = high[k] = value
        return Space(low, high, self.scale, self.reach)

    def is_free(self, k: int) -> bool:
        return bool(self.low[k] < self.high[k])


class Peak(NamedTuple):
    """The highest point of an objective within a space."""

    x: Array  # (n_parameters,)
    value: float
    curvature: Array  # (n_parameters, n_parameters) minus the second derivatives
    space: Space
    errors: Array | None = None  # (n_parameters,) see `with_errors`


#: Finds the peak nearest to a start, within a space and to a tolerance.
Maximiser = Callable[[Array, Space, float], Peak]


@kernel
def _step(
    x: Array, slopes: Array, curvature: Array, space: Space, radius: float
) -> tuple[Array, float, float]:
    """Maximise the quadratic model around `x` inside a box, one coordinate at a time.

    Parameters
    ----------
    slopes, curvature : (n_parameters,) and (n_parameters, n_parameters) arrays
        The objective's first derivatives at `x`, and minus its second.
    radius : float
        The size of the box, as a share of the most that `space` lets one step move.

    Returns
    -------
    point : (n_parameters,) array
        Where the model is highest.
    promised, used : float
        What the model gains there, and the radius that would have been enough.
    """
    moved, promised, used = np.zeros(len(x)), 0.0, 0.0
    for _ in range(_MOST_SWEEPS):
        gained = used = 0.0
        for k in range(len(x)):
            down = space.reach[k] * (_MOST_DOWN * x[k] + space.scale[k] / 100)
            up = space.reach[k] * (_MOST_UP * x[k] + space.scale[k])
            slope = slopes[k]
            for j in range(len(x)):
                slope -= curvature[k, j] * moved[j]
            new = moved[k]
            if slope != 0:
                new += slope / curvature[k, k] if curvature[k, k] > 0 else slope * np.inf
            for limit in (-radius * down, space.low[k] - x[k]):
                new = limit if new < limit else new
            for limit in (radius * up, space.high[k] - x[k]):
                new = limit if new > limit else new
            change, moved[k] = new - moved[k], new
            gained += change * (slope - change * curvature[k, k] / 2)
            share = new / up if new > 0 else -new / down if new < 0 else 0.0
            used = share if share > used else used
        promised += gained
        if gained <= 1e-6 * promised:
            break
    for k in range(len(x)):
        moved[k] = x[k] + moved[k] if x[k] + moved[k] > space.low[k] else space.low[k]
    return moved, promised, used


@inlined
def climb(
    objective: Callable[[Any, Array], Derivatives],
    data: Any,
    x: Array,
    space: Space,
    tolerance: float,
) -> tuple[Array, float, Array]:
    """Climb ``objective(data, x)``, and return the last point with its value and its curvature.

    A kernel can call this with a compiled objective. `maximise` describes the arguments.
    """
    x, radius = x.copy(), 1.0
    for k in range(len(x)):
        x[k] = min(max(x[k], space.low[k]), space.high[k])
    value, slopes, curvature = objective(data, x)
    for _ in range(_MOST_ITERATIONS):
        trial, promised, used = _step(x, slopes, curvature, space, radius)
        if not promised > tolerance * radius + 1e-13 * abs(value):  # or lost in rounding
            break
        found = objective(data, trial)
        gained = found[0] - value
        if gained > 0:
            x = trial
            value, slopes, curvature = found
        radius = (
            min(1.0, _RESIZING * radius) if gained > _KEPT_PROMISE * promised else used / _RESIZING
        )
    return x, value, curvature


def maximise(
    objective: Callable[[Array], Derivatives],
    start: Array,
    space: Space,
    tolerance: float = EXACTLY,
) -> Peak:
    """Find the nearest peak of an objective that is written in Python.

    Parameters
    ----------
    objective : callable
        Gives the log-likelihood at a point, its slopes, and minus its second derivatives.
    start : (n_parameters,) array
        It is first moved into the `space`.
    tolerance : float
        The climb ends when less than this is left to gain.
    """
    return Peak(*climb(operator.call, objective, start, space, tolerance), space)


class Secants:
    """An objective whose curvature is only a first guess, which BFGS's update then corrects.

    That is done in the logarithms of the parameters, in which the curvature changes least.
    """

    def __init__(self, objective: Callable[[Array], Derivatives], space: Space) -> None:
        self._objective, self._scale = objective, space.scale
        self._is_free = space.low < space.high
        self._last: tuple[Array, Array, Array] | None = None

    def afresh(self) -> Secants:
        """Forget the path so far, for a climb that starts elsewhere."""
        self._last = None
        return self

    def __call__(self, x: Array) -> Derivatives:
        value, slopes, curvature = self._objective(x)
        sizes = np.where(self._is_free, x + self._scale, 1.0)
        pulls, bends = slopes * sizes, curvature * sizes * sizes[:, None]
        if self._last is not None:
            moved, fell, bends = np.log(sizes / self._last[0]), self._last[1] - pulls, self._last[2]
            fell, expected = fell * self._is_free, bends @ moved
            if min(moved @ fell, moved @ expected) > ROUNDING * abs(moved @ expected) > 0:
                bends = bends + np.outer(fell, fell) / (moved @ fell)
                bends -= np.outer(expected, expected) / (moved @ expected)
        self._last = sizes, pulls, bends
        return value, slopes, bends / sizes / sizes[:, None]


def with_errors(objective: Callable[[Array], Derivatives], peak: Peak) -> Peak:
    """Add the standard errors of the parameters' logarithms, by differences of the slopes.

    `interval` then needs no profile for those that are narrow. It is infinite for one at a bound.
    """
    x, space = peak.x, peak.space
    inner = np.flatnonzero((x > space.low * (1 + _NUDGE)) & (x < space.high / (1 + _NUDGE)))
    slopes, errors = objective(x)[1], np.full(len(x), np.inf)
    bends = np.zeros((len(inner), len(inner)))
    for row, k in enumerate(inner):
        nudged = np.where(np.arange(len(x)) == k, x * (1 + _NUDGE), x)
        bends[row] = ((slopes - objective(nudged)[1]) * x)[inner] / _NUDGE
    values, axes = np.linalg.eigh((bends + bends.T) / 2)
    errors[inner] = (axes**2 @ (1 / values.clip(ROUNDING))) ** 0.5
    return peak._replace(errors=errors)


def interval(
    maximiser: Maximiser, peak: Peak, k: int, drop: float = DROP_FOR_95_PERCENT
) -> tuple[float, float]:
    """Return the two values of parameter k at which its profile has dropped by `drop`."""
    if peak.errors is not None and peak.errors[k] < _NARROW:
        factor = math.exp(math.sqrt(2 * drop) * peak.errors[k])
        ends = np.clip(
            [peak.x[k] / factor, peak.x[k] * factor], peak.space.low[k], peak.space.high[k]
        )
        return float(ends[0]), float(ends[1])
    low = _interval_end(maximiser, peak, k, drop, peak.space.low[k])
    high = _interval_end(maximiser, peak, k, drop, peak.space.high[k])
    return low, high


def ratio(maximiser: Maximiser, peak: Peak, k: int) -> Ratio:
    """Return parameter k, a ratio, with its `interval`. The bounds of its space stand for none."""
    low, high = interval(maximiser, peak, k)
    least, most, found = peak.space.low[k], peak.space.high[k], float(peak.x[k])
    if low <= least and high >= most:
        return UNKNOWN
    for is_open, bound, beyond in ((low <= least, least, 0.0), (high >= most, most, math.inf)):
        if is_open:
            there = maximiser(peak.x, peak.space.holding(k, bound), ROUGHLY).value
            found = beyond if there > peak.value - ROUGHLY else found
    return Ratio(found, low if low > least else 0.0, high if high < most else math.inf)


def _interval_end(maximiser: Maximiser, peak: Peak, k: int, drop: float, limit: float) -> float:
    """Find one end of `interval`, between the peak and the bound `limit`.

    The search goes outwards in doubling steps, so as not to pass on to another peak. The square
    root of the drop is nearly linear in the distance, and so Brent's method then needs few fits.
    """
    from scipy import optimize

    centre, bend, near = float(peak.x[k]), peak.curvature[k, k], peak
    room, size, way = abs(limit - centre), centre + peak.space.scale[k], np.sign(limit - centre)
    if room <= ROUNDING * size:
        return float(limit)
    is_positive = not peak.space.scale[k] and limit > 0  # distances are then in its logarithm
    if is_positive:
        room, size, bend = abs(math.log(limit / centre)), 1.0, bend * centre**2

    def value_at(distance: float) -> float:
        if distance >= room:
            return float(limit)
        return float(centre * math.exp(way * distance) if is_positive else centre + way * distance)

    @cache
    def excess(distance: float) -> float:
        nonlocal near
        space = near.space.holding(k, value_at(distance))
        found = maximiser(near.x, space, ROUGHLY) if distance else peak
        dropped = max(peak.value - found.value, 0.0)
        near = found if dropped < drop else near
        return math.sqrt(dropped) - math.sqrt(drop)

    by_curvature = math.sqrt(2 * drop / bend) if bend > 0 else math.inf
    inside, outside = 0.0, min(max(by_curvature, ROUNDING * size), size / 2, room)
    while excess(outside) < 0:
        if outside == room:
            return float(limit)
        inside, outside = outside, min(2 * outside, room)
    return value_at(optimize.brentq(excess, inside, outside, rtol=_OF_AN_INTERVAL))


def draws(peak: Peak, count: int, rng: np.random.Generator) -> Array:
    """Draw (count, n_parameters) values from the log-normal that has the peak's curvature.

    Parameters that are held, or zero, stay so. No direction varies by much more than a factor of e.
    """
    x, space = peak.x, peak.space
    free = np.flatnonzero((x > 0) & (space.low < space.high))
    bends, axes = np.linalg.eigh(peak.curvature[np.ix_(free, free)] * np.outer(x[free], x[free]))
    drawn = np.tile(x, (count, 1))
    drawn[:, free] *= np.exp(rng.normal(size=(count, len(free))) / bends.clip(1) ** 0.5 @ axes.T)
    return np.asarray(drawn.clip(space.low, space.high))
