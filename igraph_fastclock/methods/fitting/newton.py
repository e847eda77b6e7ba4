"""Maximum likelihood over a few bounded parameters, and profile intervals.

The likelihoods here come with their curvature, with which Newton's method in a trust region needs
about eight evaluations. SciPy's bounded optimisers need five to ten times as many, and a short
cascade is fitted dozens of times. The tests check that they find nothing better.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.jit import inlined, kernel
from ...core.types import Array
from .risks import Derivatives, Linear, Risks, linear_log_likelihood

Objective = Callable[[Array], Derivatives]
DROP_FOR_95_PERCENT = 1.9207
_MOST_ITERATIONS = 80


class Space(NamedTuple):
    """Where each parameter may lie, and how far one step may take it."""

    low: Array
    high: Array
    scale: Array  # a size below which it hardly matters, so that it can reach 0 and leave it
    reach: Array  # 1 for one that may change severalfold at once, less for a delicate one

    def holding(self, k: int, value: float) -> Space:
        low, high = self.low.copy(), self.high.copy()
        low[k] = high[k] = value
        return Space(low, high, self.scale, self.reach)

    def is_free(self, k: int) -> bool:
        return bool(self.low[k] < self.high[k])


class Peak(NamedTuple):
    x: Array
    value: float
    curvature: Array
    space: Space


@kernel
def _step(
    x: Array, slopes: Array, curvature: Array, space: Space, radius: float
) -> tuple[Array, float, float]:
    """Maximise the quadratic model in a box, a coordinate at a time.

    Returns the new point, the gain that the model promises, and the part of `radius` that it used.
    """
    moved, promised, used = np.zeros(len(x)), 0.0, 0.0
    for _ in range(2000):
        gained = used = 0.0
        for k in range(len(x)):
            down = space.reach[k] * (0.9 * x[k] + 0.01 * space.scale[k])
            up = space.reach[k] * (3 * x[k] + space.scale[k])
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
def _climb(
    objective: Callable[[Any, Array], Derivatives],
    data: Any,
    x: Array,
    space: Space,
    tolerance: float,
) -> tuple[Array, float, Array]:
    """The point where it ends, with its value and its curvature."""
    radius = 1.0
    value, slopes, curvature = objective(data, x)
    for _ in range(_MOST_ITERATIONS):
        trial, promised, used = _step(x, slopes, curvature, space, radius)
        if not promised > tolerance * radius + 1e-13 * abs(value):
            break
        found = objective(data, trial)
        gained = found[0] - value
        if gained > 0:
            x = trial
            value, slopes, curvature = found
        radius = min(1.0, 3 * radius) if gained > 0.2 * promised else used / 3
    return x, value, curvature


@kernel
def _climb_linear(
    risks: Risks, x: Array, space: Space, tolerance: float
) -> tuple[Array, float, Array]:
    return _climb(linear_log_likelihood, risks, x, space, tolerance)


def maximise(objective: Objective, start: Array, space: Space, tolerance: float = 1e-5) -> Peak:
    """Climb until less than `tolerance` is left to gain; a `Linear` objective without Python."""
    x = np.minimum(np.maximum(start, space.low), space.high)
    if isinstance(objective, Linear):
        return Peak(*_climb_linear(objective.risks, x, space, tolerance), space)
    return Peak(*_climb(operator.call, objective, x, space, tolerance), space)


def profile(objective: Objective, near: Peak, k: int, at: float) -> Peak:
    """The best that the other parameters can do while parameter k is held `at` a value."""
    return maximise(objective, near.x, near.space.holding(k, at), tolerance=0.02)


def interval(
    objective: Objective, peak: Peak, k: int, drop: float = DROP_FOR_95_PERCENT
) -> tuple[float, float]:
    """Where the profile of parameter k has fallen by `drop`, on each side of the peak."""
    low = _interval_end(objective, peak, k, drop, peak.space.low[k])
    high = _interval_end(objective, peak, k, drop, peak.space.high[k])
    return low, high


def _interval_end(objective: Objective, peak: Peak, k: int, drop: float, limit: float) -> float:
    """The square root of the fall is nearly linear in the distance, so secants find it at once."""
    centre, wanted, bend = float(peak.x[k]), math.sqrt(drop), peak.curvature[k, k]
    room, size = abs(limit - centre), centre + peak.space.scale[k]
    if room <= 1e-9 * size:
        return float(limit)
    inside, outside, near = (0.0, 0.0), None, peak  # each a distance, and the root of its fall
    distance = min(math.sqrt(2 * drop / bend) if bend > 0 else math.inf, size / 2, room)
    distance = max(distance, min(1e-6 * size, room))
    for _ in range(30):
        at = limit if distance == room else centre + math.copysign(distance, limit - centre)
        found = profile(objective, near, k, at)
        root = math.sqrt(max(peak.value - found.value, 0.0))
        if root < wanted and distance == room:
            return float(limit)
        if abs(root / wanted - 1) < 0.1:
            distance = min(distance * wanted / root, room)
            break
        if root < wanted:
            inside, near = (distance, root), found
        else:
            outside = distance, root
        if outside is None:
            distance = min(distance * wanted / max(root, wanted / 4), room)
        else:
            share = (wanted - inside[1]) / (outside[1] - inside[1])
            distance = inside[0] + min(max(share, 0.2), 0.8) * (outside[0] - inside[0])
    return centre + math.copysign(distance, limit - centre)


def draws(peak: Peak, count: int, rng: np.random.Generator) -> Array:
    """[draw, parameter]: from the log-normal that has the peak's curvature.

    Parameters that are held, or zero, stay so. No direction varies by much more than a factor of e.
    """
    x, space = peak.x, peak.space
    free = np.flatnonzero((x > 0) & (space.low < space.high))
    bends, axes = np.linalg.eigh(peak.curvature[np.ix_(free, free)] * np.outer(x[free], x[free]))
    drawn = np.tile(x, (count, 1))
    drawn[:, free] *= np.exp(rng.normal(size=(count, len(free))) / bends.clip(1) ** 0.5 @ axes.T)
    return np.asarray(drawn.clip(space.low, space.high))
