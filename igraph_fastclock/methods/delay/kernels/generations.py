"""Distributions over generations, and the cut into steps that respects them best.

A distribution is built up in `mix`, which has a place for every generation. `span`, of shape (2,),
is the range of it that is in use.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from ....core.jit import helper, kernel_once_it_pays, lean_helper
from ....core.types import Array
from ...thresholds import NO_INFECTOR

_NEGLIGIBLE = 1e-4  # the chance of a generation that is dropped from the end of a distribution
_WIDEST = 48  # generations in one distribution, which bounds the memory
_UNFELT = 1e-7  # a weight that single precision would lose
#: numba would compile a helper once more for each literal that it is called with.
ZERO, ONE = cast("tuple[int, int]", np.arange(2))


class Distributions(NamedTuple):
    """One distribution over generations in each row.

    Row r has the chances ``chances[ptr[r]:ptr[r + 1]]`` of the generations from ``first[r]`` on.
    """

    first: Array  # (n_rows,)
    ptr: Array  # (n_rows + 1,)
    chances: Array


@helper
def room_for(count: int) -> Distributions:
    """Make room for `count` distributions. Pages that are never written cost no memory."""
    chances = np.empty(count * _WIDEST, np.float32)
    return Distributions(np.zeros(count, np.int32), np.zeros(count + 1, np.int64), chances)


@lean_helper
def add(
    mix: Array, span: Array, beliefs: Distributions, row: int, later: int, weight: float
) -> None:
    """Add a row of `beliefs` to `mix`, with a `weight` and `later` generations on; widen `span`."""
    low, start = beliefs.first[row] + later, beliefs.ptr[row]
    high = low + beliefs.ptr[row + 1] - start
    for generation in range(low, high):
        mix[generation] += weight * np.float64(beliefs.chances[start + generation - low])
    span[0], span[1] = low if low < span[0] else span[0], high if high > span[1] else span[1]


@lean_helper
def take(mix: Array, span: Array, beliefs: Distributions, row: int) -> None:
    """Move `mix` to a row of `beliefs`, normalised and without its thin ends; and empty `span`."""
    low, high, total = span[0], span[1], 0.0
    for generation in range(low, high):
        mix[generation] = max(mix[generation], 0.0)  # a difference may round to less
        total += mix[generation]
    while high - low > 1:
        end = low if mix[low] < mix[high - 1] else high - 1
        if mix[end] > _NEGLIGIBLE * total and high - low <= _WIDEST:
            break
        total, mix[end] = total - mix[end], 0.0
        low, high = (low + 1, high) if end == low else (low, high - 1)
    start = beliefs.ptr[row]
    for generation in range(low, high):
        beliefs.chances[start + generation - low], mix[generation] = mix[generation] / total, 0.0
    beliefs.first[row], beliefs.ptr[row + 1] = low, start + high - low
    span[0], span[1] = len(mix), 0


@kernel_once_it_pays(lambda ptr, candidates, *rest: 100 * len(ptr) + 5 * len(candidates))
def push_forwards(
    ptr: Array,
    candidates: Array,
    chances: Array,
    unlinked: Array,
    bounds: Array,
    opening: int,
    ticks: Array,
    opens: Array,
    density: Array,
    median: float,
    grain: float,
) -> Distributions:
    """Compute equation (11) for each rank, in order of time.

    A case with no recorded contact follows any earlier case, weighted by the delay. ``beyond[k]``
    counts the observations further back than slice k opens, and the middle one of each slice stands
    for it. `means` has each observation's average distribution, and `strays` that of an unlinked
    case.

    Parameters
    ----------
    ptr, candidates, chances, unlinked : arrays
        As in `Infectors`.
    opens, density : (n_slices,) arrays
        Where each slice of lags starts, and the delay's chance per tick in it.
    median, grain : float
        The delay's median, and the ticks after which `strays` is renewed.
    """
    size, n_observations, n_slices = len(unlinked), len(bounds) - 1, len(opens)
    own, means, strays = room_for(size), room_for(n_observations), room_for(ONE)
    mix, span, beyond = np.zeros(size + 2), np.zeros(2, np.int64), np.zeros(n_slices + 1, np.int64)
    renewed, floor = -np.inf, NO_INFECTOR / median
    for observation in range(n_observations):
        now, last = ticks[observation], observation - 1
        if observation >= opening and now >= renewed + grain:
            for k in range(n_slices):
                while ticks[beyond[k]] < now - opens[k]:
                    beyond[k] += 1
            for k in range(n_slices):
                weight = density[k] * (bounds[beyond[k]] - bounds[beyond[k + 1]])
                if weight > _NEGLIGIBLE * floor:
                    middle = (beyond[k] + beyond[k + 1]) // 2
                    add(mix, span, means, middle, ONE, weight)
            add(mix, span, means, last, ONE * (now - ticks[last] > median), floor)
            take(mix, span, strays, ZERO)
            renewed = now
        for v in range(bounds[observation], bounds[observation + 1]):
            if observation < opening:
                mix[0], span[0], span[1] = 1.0, 0, 1
            elif unlinked[v] > _UNFELT:
                add(mix, span, strays, ZERO, ZERO, np.float64(unlinked[v]))
            for place in range(ptr[v], ptr[v + 1]):
                if chances[place] > _UNFELT:
                    u, chance = ZERO + candidates[place], np.float64(chances[place])
                    add(mix, span, own, u, ONE, chance)
            take(mix, span, own, v)
        for v in range(bounds[observation], bounds[observation + 1]):
            add(mix, span, own, v, ZERO, 1.0)
        take(mix, span, means, observation)
    return own


@kernel_once_it_pays(
    lambda _, ptr, chances, starts, band: len(chances) + 3 * len(starts) * min(band, len(starts))
)
def best_cut(first: Array, ptr: Array, chances: Array, starts: Array, band: int) -> Array:
    """Maximise equation (12) over the cuts between blocks, by dynamic programming.

    Up to a constant, a step scores the squared norm of its summed distributions, less half its
    squared size. Each block's sum is first kept sparsely, in `generation` and `mass`.

    Parameters
    ----------
    first, ptr, chances : arrays
        The `Distributions` of the ranks.
    starts : (n_blocks + 1,) array
        The first rank of each block, and the end.
    band : int
        The most blocks in a step.

    Returns
    -------
    (n_steps + 1,) array
        The first block of each step, and the end.
    """
    n_blocks = len(starts) - 1
    deepest = 0
    for v in range(len(first)):
        deepest = max(deepest, first[v] + ptr[v + 1] - ptr[v])
    summed = np.zeros(deepest + 1)
    room = ptr[starts[-1]] - ptr[starts[0]]
    block_ptr = np.zeros(n_blocks + 1, np.int64)
    generation = np.empty(room, np.int32)
    mass = np.empty(room)
    for block in range(n_blocks):
        used = block_ptr[block]
        for v in range(starts[block], starts[block + 1]):
            for k in range(ptr[v + 1] - ptr[v]):
                if chances[ptr[v] + k] > 0 and summed[first[v] + k] == 0:
                    generation[used] = first[v] + k
                    used += 1
                summed[first[v] + k] += chances[ptr[v] + k]
        for entry in range(block_ptr[block], used):
            mass[entry], summed[generation[entry]] = summed[generation[entry]], 0.0
        block_ptr[block + 1] = used
    best, came_from = np.full(n_blocks + 1, -math.inf), np.zeros(n_blocks + 1, np.int64)
    best[0] = 0.0
    for start in range(n_blocks):
        norm, stop = 0.0, min(n_blocks, start + band)
        for end in range(start + 1, stop + 1):
            for entry in range(block_ptr[end - 1], block_ptr[end]):
                norm += mass[entry] * (2 * summed[generation[entry]] + mass[entry])
                summed[generation[entry]] += mass[entry]
            score = best[start] + norm - (starts[end] - starts[start]) ** 2 / 2
            if score > best[end] + 10 * _UNFELT:  # rounding must not choose between equal cuts
                best[end], came_from[end] = score, start
        for entry in range(block_ptr[start], block_ptr[stop]):
            summed[generation[entry]] = 0.0
    path, place = np.empty(n_blocks + 1, np.int64), n_blocks
    path[place] = n_blocks
    while path[place] > 0:
        path[place - 1] = came_from[path[place]]
        place -= 1
    return path[place:].copy()
