"""Which boundaries to try when there are too many observations to try them all."""

import math

import numpy as np

from ..core.types import Array

MOST_ROUNDS = 40  # a cap on any search that goes on until nothing moves; most end within five
_GRID = 60  # of each spacing, which together are as many as an exact search takes at once
#: Every near place, and then powers of 3, so that a few rounds can reach any place.
_OFFSETS = np.array([1, 2, 3, 4, *(3**power for power in range(2, 20))])
_HINT_OFFSETS = np.array([0, 1, 3, 9])
_HINTS_PER_STEP = 6  # enough to split a step in the right place, over a few rounds
_PAIRS_OF_STEPS = 1e7  # that a first, coarse search may score: a few hundredths of a second


def grid(bounds: Array, opening: int, points: int = _GRID) -> Array:
    """Return first candidates: `points` spaced geometrically over the ranks, and as many evenly."""
    start, stop = max(1, bounds[opening]), bounds[-1]
    ranks = np.concatenate((np.geomspace(start, stop, points), np.linspace(start, stop, points)))
    return np.asarray(np.searchsorted(bounds, ranks))


def before(hints: Array) -> Array:
    """Return candidates just ahead of `hints`, the forced cuts, which tend to come late."""
    return np.ravel(hints[:, None] - _HINT_OFFSETS)


def around(cuts: Array, hints: Array, reach: float = math.inf) -> Array:
    """Return candidates near a clock's boundaries.

    Parameters
    ----------
    cuts : (n_steps + 1,) array
        The first observation of each step, and the end.
    hints : (n_hints,) array
        Observations at which the graph forces a cut. A few in each step are added.
    reach : float
        How many observations a candidate may lie from its boundary.

    Returns
    -------
    array
        The cuts, and each plus and minus 1, 2, 3, 4, 9, 27 and so on inside its two steps. `tidy`
        sorts them.
    """
    lengths = np.diff(cuts)
    steps, which = np.nonzero(np.minimum(lengths, reach + 1)[:, None] > _OFFSETS)
    inside = np.searchsorted(cuts, hints, "right")
    crowd = np.bincount(inside)[inside]
    is_kept = np.arange(len(hints)) % -(-crowd // _HINTS_PER_STEP) == 0
    offsets = _OFFSETS[which]
    return np.concatenate((cuts, cuts[steps] + offsets, cuts[steps + 1] - offsets, hints[is_kept]))


def furthest_move(before: Array, after: Array) -> int:
    """Return the most observations from a cut `after` to the nearest one `before`."""
    above = np.searchsorted(before, after)
    return int(np.minimum(before[above] - after, np.abs(after - before[above - 1])).max())


def tidy(candidates: Array, opening: int, n_observations: int) -> Array:
    """Sort the candidates, without repeats and without any inside step 0."""
    inner = candidates[(candidates > opening) & (candidates < n_observations)]
    return np.unique(np.concatenate(([0, opening, n_observations], inner)))


def every(opening: int, n_observations: int) -> Array:
    """Return all candidates, for an exact search."""
    boundaries = np.arange(opening - 1, n_observations + 1)
    boundaries[0] = 0
    return boundaries


def widest_step(candidates: Array, cuts: Array) -> int:
    """Return the most blocks that one step of `cuts` spans."""
    return int(np.diff(np.searchsorted(candidates, cuts)).max())


def affordable_band(n_blocks: int) -> int:
    """How many blocks a step may span. With no limit there are n**3 / 6 pairs of steps."""
    is_affordable = n_blocks**3 / 6 <= _PAIRS_OF_STEPS
    return n_blocks if is_affordable else math.isqrt(int(_PAIRS_OF_STEPS / n_blocks))
