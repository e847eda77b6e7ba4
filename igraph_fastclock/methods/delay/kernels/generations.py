"""Distributions over generations, and the cut into steps that respects them best.

Rank v has the chances ``chances[ptr[v]:ptr[v + 1]]`` for generations from ``first[v]`` on.
"""

import math

import numpy as np

from ....core.jit import kernel
from ....core.types import Array

_NEGLIGIBLE = 1e-4
_WIDEST = 48
_PICKS_PER_QUANTILE = 3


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
def _add(mix: Array, first: int, chances: Array, weight: float, span: Array) -> None:
    """Add a distribution to `mix`, and widen `span`, the range of it that is in use."""
    for k in range(len(chances)):
        mix[first + k] += weight * chances[k]
    span[0], span[1] = min(span[0], first), max(span[1], first + len(chances))


@kernel
def _take(mix: Array, span: Array, out: Array) -> tuple[int, int]:
    """Move `mix` into `out`, normalised and trimmed; return its first generation and length."""
    low, high = _trim(mix, span[0], span[1], mix[span[0] : span[1]].sum())
    kept = mix[low:high].sum()
    for g in range(low, high):
        out[g - low], mix[g] = mix[g] / kept, 0.0
    span[0], span[1] = len(mix), 0
    return low, high - low


@kernel
def _unseen_parents(
    observation: int, elapsed: Array, bounds: Array, quantiles: Array, picks: Array, weights: Array
) -> int:
    """Earlier observations, weighted by how well their lag suits the delay; a few per quantile."""
    count, now, earlier = 0, elapsed[observation], elapsed[:observation]
    stop = np.searchsorted(earlier, now - quantiles[0])
    for q in range(len(quantiles) - 1):
        start = np.searchsorted(earlier, now - quantiles[q + 1])
        parts = min(stop - start, _PICKS_PER_QUANTILE)
        for part in range(parts):
            low, high = (
                start + (stop - start) * part // parts,
                start + (stop - start) * (part + 1) // parts,
            )
            picks[count] = (low + high) // 2
            weights[count] = (bounds[high] - bounds[low]) / (quantiles[q + 1] - quantiles[q])
            count += 1
        stop = start
    return count


@kernel
def push_forwards(
    arc_ptr: Array,
    parents: Array,
    bins: Array,
    hazards: Array,
    rate: float,
    bounds: Array,
    n_sources: int,
    elapsed: Array,
    quantiles: Array,
) -> tuple[Array, Array, Array, Array, Array]:
    """Each vertex is one generation after its parent.

    One infected from outside is taken to have an unrecorded edge from any earlier case, one
    delay before; `quantiles` tabulates that delay evenly. Returns first, ptr and chances, and
    each rank's likeliest parent (-1 for outside) with its chance.
    """
    size, n_observations = len(arc_ptr) - 1, len(bounds) - 1
    first, ptr = np.zeros(size, np.int32), np.zeros(size + 1, np.int64)
    chances = np.empty(2 * size + _WIDEST, np.float32)
    likeliest, likeliest_chance = np.full(size, -1, np.int32), np.ones(size, np.float32)
    means = np.empty((n_observations, _WIDEST), np.float32)  # over each observation's vertices
    mean_first, mean_length = np.zeros(n_observations, np.int64), np.zeros(n_observations, np.int64)
    picks = np.empty(len(quantiles) * _PICKS_PER_QUANTILE, np.int64)
    weights, outside = np.empty(len(picks)), np.empty(_WIDEST, np.float32)
    mix, span = np.zeros(size + 2), np.array([size + 2, 0])
    outside_first = outside_length = 0
    for observation in range(n_observations):
        if bounds[observation] >= n_sources:
            count, later = (
                _unseen_parents(observation, elapsed, bounds, quantiles, picks, weights),
                1,
            )
            if count == 0:  # nobody is a likely delay earlier, so go by the last observation
                picks[0], weights[0], count = observation - 1, 1.0, 1
                later = int(elapsed[observation] - elapsed[observation - 1] > quantiles[0])
            for i in range(count):
                mean = means[picks[i], : mean_length[picks[i]]]
                _add(mix, mean_first[picks[i]] + later, mean, weights[i], span)
            outside_first, outside_length = _take(mix, span, outside)
        for v in range(bounds[observation], bounds[observation + 1]):
            total = strongest = rate
            for arc in range(arc_ptr[v], arc_ptr[v + 1]):
                total += hazards[bins[arc]]
            for arc in range(arc_ptr[v], arc_ptr[v + 1]):
                u, share = parents[arc], hazards[bins[arc]] / total
                if hazards[bins[arc]] > strongest:
                    likeliest[v], strongest = u, hazards[bins[arc]]
                if share > 1e-7:  # `_add` by hand, since this is the hot loop
                    for k in range(ptr[u + 1] - ptr[u]):
                        mix[first[u] + 1 + k] += share * chances[ptr[u] + k]
                    span[0] = min(span[0], first[u] + 1)
                    span[1] = max(span[1], first[u] + 1 + ptr[u + 1] - ptr[u])
            likeliest_chance[v] = strongest / total
            if v < n_sources:
                mix[0], span[0], span[1] = 1.0, 0, 1
            elif rate > 1e-7 * total:
                _add(mix, outside_first, outside[:outside_length], rate / total, span)
            if ptr[v] + _WIDEST > len(chances):
                chances = np.concatenate((chances, chances))
            first[v], length = _take(mix, span, chances[ptr[v] :])
            ptr[v + 1] = ptr[v] + length
        for v in range(bounds[observation], bounds[observation + 1]):
            _add(mix, int(first[v]), chances[ptr[v] : ptr[v + 1]], 1.0, span)
        mean_first[observation], mean_length[observation] = _take(mix, span, means[observation])
    return first, ptr, chances[: ptr[size]].copy(), likeliest, likeliest_chance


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
