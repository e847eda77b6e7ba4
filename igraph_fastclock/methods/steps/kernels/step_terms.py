"""What a step scores whoever infected it. The tables of steps are those of `layout`."""

import math

import numpy as np

from ....core.jit import kernel, kernel_once_it_pays
from ....core.types import Array
from ...thresholds import CROWDED


@kernel_once_it_pays(lambda candidates, band, *rest: 4 * len(candidates) * (band + 3))
def order_to_times(
    candidates: Array,
    band: int,
    ticks: Array,
    bounds: Array,
    cases: Array,
    opening: int,
    log_factorials: Array,
) -> Array:
    """Compute equation (20) for every step, as an (n_blocks, band) table.

    By candidate, `firsts` is the next observation whose time is to be explained, `edges` the tick
    half-way to it from the one before, and `counted` the cases before it.

    Parameters
    ----------
    candidates : (n_blocks + 1,) array
        The observations at which a step may start, and the end.
    ticks : (n_observations,) array
        The time of each observation, in ticks.
    bounds, cases, opening, log_factorials : arrays and an int
        As in `Exposure`.
    """
    n_blocks, size = len(candidates) - 1, len(candidates)
    firsts, counted, edges = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size)
    for b in range(size):
        first = firsts[b] = max(candidates[b], opening)
        after = ticks[first] if first < len(ticks) else ticks[-1] + 1
        edges[b], low, high = (ticks[first - 1] + after) / 2, 0, len(cases)
        while low < high:
            middle = (low + high) // 2
            if cases[middle] < bounds[candidates[b]]:
                low = middle + 1
            else:
                high = middle
        counted[b] = low
    terms = np.zeros((n_blocks, band))
    for b in range(n_blocks):
        for j in range(band):
            c = min(b + j + 1, n_blocks)
            n, length = counted[c] - counted[b], firsts[c] - firsts[b]
            width = max(edges[c] - edges[b], 1.0)
            if bounds[firsts[c]] - bounds[firsts[b]] >= CROWDED * length:
                width = min(max(length, 1.0), width)
            # Each width was read off the data; a boundary could have been anywhere in its step.
            terms[b, j] = log_factorials[n] - n * math.log(width) - math.log(min(n + 1.0, width))
    return terms


@kernel
def of_several(
    starts: Array, groups: Array, is_case: Array, at_risk: Array, sizes: Array, band: int
) -> tuple[Array, Array, Array]:
    """Compute `Layout.counts` for several cascades on one timeline.

    Each is exposed only while it lasts, and is ordered on its own.

    By cascade, `earlier` counts the ranks before the step, `members` those in it, and `cases` its
    non-sources.

    Parameters
    ----------
    starts : (n_blocks + 1,) array
        The ranks before each block.
    groups, is_case : (n_ranks,) arrays
        The cascade of each rank, and whether it is a case.
    at_risk, sizes : (n_groups,) arrays
        The vertices that could have been given a time, and those that were.
    """
    n_blocks, count = len(starts) - 1, len(sizes)
    shape = n_blocks, band
    escapes, orders, pairs = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    earlier, members, cases = np.zeros(count), np.zeros(count), np.zeros(count)
    exposed = 0.0
    for b in range(1, n_blocks):
        for g in groups[starts[b - 1] : starts[b]]:
            exposed += at_risk[g] - 1 if earlier[g] == 0 else -1
            earlier[g] += 1
            exposed -= at_risk[g] - sizes[g] if earlier[g] == sizes[g] else 0
        stop, left, order, paired = min(n_blocks, b + band), exposed, 0.0, 0.0
        for c in range(b + 1, stop + 1):
            for rank in range(starts[c - 1], starts[c]):
                g = groups[rank]
                members[g] += 1
                if earlier[g] or cases[g]:
                    left -= 1
                elif is_case[rank]:  # it began, and spread, inside this step
                    left += at_risk[g] - members[g]
                if is_case[rank]:
                    cases[g] += 1
                    order += math.log(cases[g])
                    paired += members[g] - 1
            escapes[b, c - b - 1], orders[b, c - b - 1], pairs[b, c - b - 1] = left, order, paired
        for g in groups[starts[b] : starts[stop]]:
            members[g] = cases[g] = 0
    return escapes, orders, pairs
