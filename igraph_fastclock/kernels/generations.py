"""Distributions over generations, and the cut into steps that respects them best.

Rank v has the chances ``chances[ptr[v]:ptr[v + 1]]`` for generations from ``first[v]`` on.
"""

import math

import numpy as np

from .._types import Array
from ._jit import kernel

_NEGLIGIBLE = 1e-4
_WIDEST = 48


@kernel
def _trim(weights: Array, low: int, high: int, total: float) -> tuple[int, int]:
    """Drop the thin ends of ``weights[low:high]``, leaving zeros."""
    while high - low > 1:
        end = low if weights[low] < weights[high - 1] else high - 1
        if weights[end] > _NEGLIGIBLE * total and high - low <= _WIDEST:
            break
        weights[end] = 0.0
        low, high = (low + 1, high) if end == low else (low, high - 1)
    return low, high


@kernel
def push_forwards(
    arc_ptr: Array,
    parents: Array,
    bins: Array,
    hazards: Array,
    rate: float,
    bounds: Array,
    n_sources: int,
    fading: Array,
) -> tuple[Array, Array, Array, Array, Array, float]:
    """Each vertex is one generation after its parent; one from outside joins the current ones.

    "Current" is the mix of earlier vertices, faded by ``fading[i]`` after observation i.
    Returns first, ptr and chances; each rank's likeliest parent (-1 for outside) with its
    chance; and the expected number infected from outside.
    """
    size = len(arc_ptr) - 1
    first, ptr = np.zeros(size, np.int32), np.zeros(size + 1, np.int64)
    chances = np.empty(2 * size + _WIDEST, np.float32)
    likeliest, likeliest_chance = np.full(size, -1, np.int32), np.ones(size, np.float32)
    mix, current = np.zeros(size + 2), np.zeros(size + 2)
    current_low, current_high, current_total, from_outside = 0, 1, 0.0, 0.0
    for observation in range(len(bounds) - 1):
        for v in range(bounds[observation], bounds[observation + 1]):
            low, high, total, strongest = size, 0, rate, rate
            for arc in range(arc_ptr[v], arc_ptr[v + 1]):
                total += hazards[bins[arc]]
            for arc in range(arc_ptr[v], arc_ptr[v + 1]):
                u, hazard = parents[arc], hazards[bins[arc]]
                if hazard > strongest:
                    likeliest[v], strongest = u, hazard
                if hazard > 1e-7 * total:
                    for k in range(ptr[u + 1] - ptr[u]):
                        mix[first[u] + 1 + k] += hazard / total * chances[ptr[u] + k]
                    low, high = (
                        min(low, first[u] + 1),
                        max(high, first[u] + 1 + ptr[u + 1] - ptr[u]),
                    )
            likeliest_chance[v] = strongest / total
            if v < n_sources:
                mix[0], low, high = 1.0, 0, 1
            elif rate > 1e-7 * total:
                from_outside += rate / total
                for g in range(current_low, current_high):
                    mix[g] += rate / total * current[g] / current_total
                low, high = min(low, current_low), max(high, current_high)
            low, high = _trim(mix, low, high, 1.0)
            if ptr[v] + _WIDEST > len(chances):
                chances = np.concatenate((chances, chances))
            first[v], ptr[v + 1], kept = low, ptr[v] + high - low, mix[low:high].sum()
            for g in range(low, high):
                chances[ptr[v] + g - low], mix[g] = mix[g] / kept, 0.0
        for v in range(bounds[observation], bounds[observation + 1]):
            for k in range(ptr[v + 1] - ptr[v]):
                current[first[v] + k] += chances[ptr[v] + k]
            current_low = min(current_low, first[v])
            current_high = max(current_high, first[v] + ptr[v + 1] - ptr[v])
        current_total = current[current_low:current_high].sum()
        current_low, current_high = _trim(current, current_low, current_high, current_total)
        current_total = 0.0
        for g in range(current_low, current_high):
            current[g] *= max(fading[observation], 1e-9)
            current_total += current[g]
    return first, ptr, chances[: ptr[size]].copy(), likeliest, likeliest_chance, from_outside


@kernel
def best_cut(first: Array, ptr: Array, chances: Array, starts: Array, band: int) -> Array:
    """The blocks at which to cut so as to maximise the sum over tied pairs of 2 P(same) - 1.

    Up to a constant a step scores the squared norm of its summed distributions, less half its
    squared size.
    """
    n_blocks = len(starts) - 1
    summed = np.zeros(first.max() + _WIDEST + 1)
    room = ptr[starts[-1]] - ptr[starts[0]]
    block_ptr, generation, mass = (
        np.zeros(n_blocks + 1, np.int64),
        np.empty(room, np.int32),
        np.empty(room),
    )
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
            if score > best[end] + 1e-6:
                best[end], came_from[end] = score, start
        for entry in range(block_ptr[start], block_ptr[stop]):
            summed[generation[entry]] = 0.0
    path, place = np.empty(n_blocks + 1, np.int64), n_blocks
    path[place] = n_blocks
    while path[place] > 0:
        path[place - 1] = came_from[path[place]]
        place -= 1
    return path[place:].copy()
