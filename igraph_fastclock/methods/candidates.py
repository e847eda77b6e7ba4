"""Which boundaries to try when there are too many observations to try them all."""

import math

import numpy as np

from ..core.types import Array

MOST_ROUNDS = 40
_GRID = 60
_OFFSETS = np.array([1, 2, 3, 4, *(3**power for power in range(2, 20))])
_HINT_OFFSETS = np.array([0, 1, 3, 9])
_HINTS_PER_STEP = 6


def grid(bounds: Array, opening: int, points: int = _GRID) -> Array:
    """Boundaries spread over the events, half of them geometrically and half evenly."""
    start, stop = max(1, bounds[opening]), bounds[-1]
    ranks = np.concatenate((np.geomspace(start, stop, points), np.linspace(start, stop, points)))
    return np.asarray(np.searchsorted(bounds, ranks))


def before(hints: Array) -> Array:
    """Forced cuts come late, so look just ahead of them."""
    return np.ravel(hints[:, None] - _HINT_OFFSETS)


def around(cuts: Array, hints: Array, reach: float = math.inf) -> Array:
    """The cuts, each plus and minus 1, 2, 3, 4, 9, 27... inside its steps, and a few hints."""
    lengths = np.diff(cuts)
    steps, which = np.nonzero(np.minimum(lengths, reach + 1)[:, None] > _OFFSETS)
    inside = np.searchsorted(cuts, hints, "right")
    crowd = np.bincount(inside)[inside]
    spared = np.arange(len(hints)) % -(-crowd // _HINTS_PER_STEP) == 0
    offsets = _OFFSETS[which]
    return np.concatenate((cuts, cuts[steps] + offsets, cuts[steps + 1] - offsets, hints[spared]))


def furthest_move(before: Array, after: Array) -> int:
    """How many observations the cuts `after` can lie from the nearest of those `before`."""
    above = np.searchsorted(before, after)
    return int(np.minimum(before[above] - after, np.abs(after - before[above - 1])).max())


def tidy(candidates: Array, opening: int, n_observations: int) -> Array:
    """Sorted, distinct boundaries that leave step 0 whole."""
    inner = candidates[(candidates > opening) & (candidates < n_observations)]
    return np.unique(np.concatenate(([0, opening, n_observations], inner)))


def every(opening: int, n_observations: int) -> Array:
    boundaries = np.arange(opening - 1, n_observations + 1)
    boundaries[0] = 0
    return boundaries


def widest_step(candidates: Array, cuts: Array) -> int:
    """The most blocks that one step of `cuts` spans."""
    return int(np.diff(np.searchsorted(candidates, cuts)).max())


def affordable_band(n_blocks: int, budget: float = 1e7) -> int:
    """How many blocks a step may span if a search may score `budget` pairs of steps."""
    return n_blocks if n_blocks**3 <= 6 * budget else math.isqrt(int(budget / n_blocks))
