"""Dynamic programming over clocks, shared by the likelihood clock and the DP baseline.

Candidate boundaries split the ranks into blocks, and block 0 is step 0. A state is the last
step, blocks [a, b), kept at ``[b, b - a - 1]``; a step spans at most ``band`` blocks.

Step [b, c) after step [a, b) scores, over its own vertices v (docs/methods.md, "The likelihood
clock"),

    sum of  log G(borne[v]) + log(p_external) + gain(borne[v], recent[v]),  plus its step term.

``borne[v]`` is the pressure on v from all blocks before b, and ``recent[v]`` the part of it from
[a, b). The first two terms are v's score had it resisted everything and fallen to the outside;
`gain` corrects that to log G(borne - recent) + log pi. ``resisted[k]`` sums the first term over
block k, and ``gained[v]`` is v's current gain, so that moving a back costs only that block's arcs.
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.jit import kernel
from ....core.types import Array
from ...spread.kernels import chance, log_survival


class Blocks(NamedTuple):
    starts: Array  # each block's first rank, and the end
    block: Array  # each rank's block
    counted: Array  # how many vertices before each block are not sources
    ptr: Array  # with heads and totals: see exposure.by_block
    heads: Array
    totals: Array
    unit: float  # pressure per unit of totals
    tabulated: bool  # with survival and p_external: see CheckedRule
    survival: Array
    p_external: float
    uniform: bool  # whether totals are whole numbers, and `gain` depends on them alone
    gain_by_count: Array  # if so, its table
    with_failures: bool  # the likelihood, rather than its activation terms alone
    step_terms: Array  # [b, c - b - 1]: what step [b, c) scores whoever infected it
    ongoing: bool  # whether the last step is open
    last_step_terms: Array  # [blocks - b - 1, b - a - 1]: the same for an open last step


@kernel
def gain(
    borne: float, recent: float, tabulated: bool, table: Array, p_external: float, failures: bool
) -> float:
    """What a vertex's term gains if `recent` of the pressure on it came in the last step."""
    hit = chance(borne - recent, recent, tabulated, table)
    value = math.log(p_external + (1 - p_external) * hit) - math.log(p_external)
    if failures:
        value += log_survival(borne - recent, tabulated, table) - log_survival(
            borne, tabulated, table
        )
    return value


@kernel
def _bear(blocks: Blocks, source: int, sign: float, borne: Array, resisted: Array) -> None:
    """Add one block's pressure to all later vertices, or take it back."""
    if not blocks.with_failures and not blocks.tabulated:
        return
    heads, totals, block, table = blocks.heads, blocks.totals, blocks.block, blocks.survival
    for entry in range(blocks.ptr[source], blocks.ptr[source + 1]):
        v, added = heads[entry], sign * blocks.unit * totals[entry]
        if not blocks.tabulated:
            resisted[block[v]] -= added
            continue
        if blocks.with_failures:
            change = log_survival(borne[v] + added, True, table) - log_survival(
                borne[v], True, table
            )
            resisted[block[v]] += change
        borne[v] += added


@kernel
def _first_at_least(values: Array, low: int, high: int, wanted: int) -> int:
    while low < high:
        middle = (low + high) // 2
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _score_steps(
    blocks: Blocks,
    b: int,
    borne: Array,
    resisted: Array,
    recent: Array,
    gained: Array,
    scores: Array,
) -> tuple[int, int]:
    """Fill ``scores[b - a - 1, c - b - 1]``, and return how many a and c there are."""
    starts, heads, totals = blocks.starts, blocks.heads, blocks.totals
    table, by_count, p_external = blocks.survival, blocks.gain_by_count, blocks.p_external
    n_blocks, band, uniform = len(starts) - 1, len(scores), blocks.uniform
    n_previous, n_next = max(1, min(band, b - 1)), min(band, n_blocks - b)
    sums = np.empty(n_next)
    for j in range(n_next):
        size = blocks.counted[b + j + 1] - blocks.counted[b + j]
        sums[j] = resisted[b + j] + size * math.log(p_external)
    for i in range(n_previous):
        low, high = blocks.ptr[b - 1 - i], blocks.ptr[b - i]
        low = _first_at_least(heads, low, high, starts[b])
        for j in range(n_next):
            change, stop = 0.0, starts[b + j + 1]
            while low < high and heads[low] < stop:
                v = np.uint32(heads[low])
                before = recent[v]
                recent[v] = now = before + totals[low]
                if uniform:
                    change += by_count[np.uint32(now)] - by_count[np.uint32(before)]
                else:
                    value = gain(
                        borne[v], now, blocks.tabulated, table, p_external, blocks.with_failures
                    )
                    change += value - gained[v]
                    gained[v] = value
                low += 1
            sums[j] += change
        total = 0.0
        for j in range(n_next):
            total += sums[j]
            scores[i, j] = total + blocks.step_terms[b, j]
        if blocks.ongoing and b + n_next == n_blocks:
            scores[i, n_next - 1] = total + blocks.last_step_terms[n_next - 1, i]
    for rank in range(starts[b], starts[b + n_next]):
        recent[rank] = gained[rank] = 0.0
    return n_previous, n_next


@kernel
def log_add(x: float, y: float) -> float:
    if x < y:
        x, y = y, x
    return x + math.log1p(math.exp(y - x)) if y > x - 37 else x


@kernel
def forwards(blocks: Blocks, summing: bool) -> tuple[Array, Array]:
    """Each state's best score and the state before it; or the log of the sum over clocks."""
    n_blocks, band = blocks.step_terms.shape
    size = len(blocks.block)
    value = np.full((n_blocks + 1, band), -np.inf)
    came_from = np.zeros((n_blocks + 1, band), np.int32)
    borne, recent, gained = np.zeros(size), np.zeros(size), np.zeros(size)
    resisted, scores = np.zeros(n_blocks), np.empty((band, band))
    best, best_from = np.empty(band), np.zeros(band, np.int32)
    value[1, 0] = 0.0
    for b in range(1, n_blocks):
        _bear(blocks, b - 1, 1.0, borne, resisted)
        n_previous, n_next = _score_steps(blocks, b, borne, resisted, recent, gained, scores)
        best[:] = -np.inf
        for i in range(n_previous):
            for j in range(n_next):
                score = value[b, i] + scores[i, j]
                if summing:
                    best[j] = log_add(best[j], score)
                elif score > best[j] + 1e-9:  # rounding must not choose between equal clocks
                    best[j], best_from[j] = score, i
        for j in range(n_next):
            value[b + j + 1, j], came_from[b + j + 1, j] = best[j], best_from[j]
    return value, came_from


@kernel
def backwards(blocks: Blocks) -> Array:
    """For each state, the log of the sum over all ways to finish the clock."""
    n_blocks, band = blocks.step_terms.shape
    size = len(blocks.block)
    value = np.full((n_blocks + 1, band), -np.inf)
    borne, recent, gained = np.zeros(size), np.zeros(size), np.zeros(size)
    resisted, scores = np.zeros(n_blocks), np.empty((band, band))
    value[n_blocks, :] = 0.0
    for source in range(n_blocks - 1):
        _bear(blocks, source, 1.0, borne, resisted)
    for b in range(n_blocks - 1, 0, -1):
        n_previous, n_next = _score_steps(blocks, b, borne, resisted, recent, gained, scores)
        for i in range(n_previous):
            for j in range(n_next):
                value[b, i] = log_add(value[b, i], scores[i, j] + value[b + j + 1, j])
        _bear(blocks, b - 1, -1.0, borne, resisted)
    return value


@kernel
def _draw(logs: Array, uniform: float) -> int:
    total = -np.inf
    for value in logs:
        total = log_add(total, value)
    last = 0
    for i in range(len(logs)):
        if logs[i] > -np.inf:
            last, uniform = i, uniform - math.exp(logs[i] - total)
            if uniform < 0:
                break
    return last


@kernel
def sample(blocks: Blocks, ahead: Array, uniforms: Array) -> Array:
    """For each column of `uniforms`, mark the boundaries of one clock drawn from the posterior."""
    n_blocks, band = blocks.step_terms.shape
    size, count = len(blocks.block), uniforms.shape[1]
    borne, recent, gained = np.zeros(size), np.zeros(size), np.zeros(size)
    resisted, scores, logs = np.zeros(n_blocks), np.empty((band, band)), np.empty(band)
    marks, span = np.zeros((count, n_blocks + 1), np.bool_), np.empty(count, np.int64)
    for draw in range(count):
        span[draw] = _draw(ahead[n_blocks], uniforms[n_blocks, draw])
        marks[draw, n_blocks] = marks[draw, n_blocks - span[draw] - 1] = True
    for source in range(n_blocks - 1):
        _bear(blocks, source, 1.0, borne, resisted)
    for b in range(n_blocks - 1, 0, -1):
        if marks[:, b].any():
            n_previous, _ = _score_steps(blocks, b, borne, resisted, recent, gained, scores)
            for draw in range(count):
                if marks[draw, b]:
                    for i in range(n_previous):
                        logs[i] = ahead[b, i] + scores[i, span[draw]]
                    span[draw] = _draw(logs[:n_previous], uniforms[b, draw])
                    marks[draw, b - span[draw] - 1] = True
        _bear(blocks, b - 1, -1.0, borne, resisted)
    return marks


@kernel
def trace(value: Array, came_from: Array) -> Array:
    """The best clock's boundaries, as block numbers."""
    b, i = len(value) - 1, 0
    for other in range(value.shape[1]):
        if value[b, other] > value[b, i] + 1e-9:
            i = other
    path, start = np.zeros(len(value), np.int64), len(value) - 1
    while b > 0:
        path[start] = b
        start -= 1
        b, i = b - i - 1, came_from[b, i]
    return path[start:].copy()


@kernel
def total_log_survival(pressures: Array, tabulated: bool, table: Array) -> float:
    total = 0.0
    for pressure in pressures:
        total += log_survival(pressure, tabulated, table)
    return total
