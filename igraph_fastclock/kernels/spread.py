"""One step of a cascade, and the two loops built on it: FastClock and the simulator.

Every step model is a `Rule`.
"""

import math

import numpy as np

from .._types import Array
from ..models.base import IMPOSSIBLE, Rule, Scratch
from ._jit import kernel

REACHED, INFECTED = 1, 2
# Past this many arcs per vertex of the graph, one scan of all vertices beats a second walk.
_SCAN_SHARE = 0.25
_ROWS_AHEAD = 64


@kernel
def survival(pressure: float, table: Array) -> float:
    """The chance of having resisted this much pressure, interpolated on [0, 1]."""
    place = min(max(pressure, 0.0), 1.0) * (len(table) - 1)
    cell = min(int(place), len(table) - 2)
    value: float = table[cell] + (place - cell) * (table[cell + 1] - table[cell])
    return value if value > 1e-11 else 0.0  # sums of weights miss 1 by a rounding error


@kernel
def log_survival(pressure: float, table: Array) -> float:
    if len(table) == 0:
        return -pressure
    return math.log(max(survival(pressure, table), IMPOSSIBLE))


@kernel
def chance(before: float, added: float, table: Array) -> float:
    """The chance that added pressure infects a vertex that has resisted so far."""
    if len(table) == 0:
        return -math.expm1(-added)
    standing = survival(before, table)
    if standing == 0:
        return 1.0 if added > 1e-13 else 0.0
    return max(0.0, 1 - survival(before + added, table) / standing)


@kernel
def _press(
    indptr: Array, indices: Array, weights: Array, active: Array, hits: Array, fresh: Array
) -> tuple[int, bool]:
    """Add up the arcs that leave `active`; return their number, and whether `fresh` was used."""
    arcs, wide = 0, len(weights) > 0
    for first in range(0, len(active) if len(indices) else 0, _ROWS_AHEAD):
        batch = active[first : first + _ROWS_AHEAD]
        for u in batch:  # no index is negative: reading both ends of the rows fetches them at once
            start, stop = indptr[u], indptr[u + 1]
            ends = indices[min(start, len(indices) - 1)] | indices[max(stop - 1, 0)]
            arcs += stop - start + (ends < 0)
        for u in batch:
            for arc in range(np.uint64(indptr[u]), np.uint64(indptr[u + 1])):
                v = np.uint32(indices[arc])
                if len(weights):
                    fresh[v] += weights[arc]
                elif hits[v] < 255:
                    hits[v] += 1
                else:
                    hits[v], fresh[v], wide = 0, fresh[v] + 256, True
    return arcs, wide


@kernel
def frontier(
    indptr: Array,
    indices: Array,
    rule: Rule,
    active: Array,
    work: Scratch,
) -> int:
    """List the uninfected vertices that `active` reaches, and the chance that each falls."""
    weights, unit, divisors, table = rule.weights, rule.unit, rule.divisors, rule.survival
    state, hits, fresh, borne, targets, chances = work
    arcs, wide = _press(indptr, indices, weights, active, hits, fresh)
    count = 0
    if arcs > _SCAN_SHARE * len(state):
        for v in range(len(state)):
            added = hits[v] + (fresh[v] if wide else 0.0)
            targets[count], chances[count] = v, added
            count += (added != 0) & (state[v] != INFECTED)
        hits[:] = 0
        if wide:
            fresh[:] = 0
    else:
        for u in active:
            for arc in range(indptr[u], indptr[u + 1]):
                v = indices[arc]
                added = hits[v] + (fresh[v] if wide else 0.0)
                targets[count], chances[count], hits[v] = v, added, 0
                count += (added != 0) & (state[v] != INFECTED)
                if wide:
                    fresh[v] = 0
    if len(table) == 0 and len(weights) == 0:
        by_count = np.empty(min(count, 64))
        for tries in range(len(by_count)):
            by_count[tries] = -math.expm1(-unit * tries)
        for i in range(count):
            tries = int(chances[i])
            chances[i] = by_count[tries] if tries < len(by_count) else -math.expm1(-unit * tries)
            state[targets[i]] = REACHED
        return count
    for i in range(count):
        v = targets[i]
        added = chances[i] * unit / (divisors[v] if len(divisors) else 1)
        chances[i] = chance(borne[v], added, table)
        borne[v] += added
        state[v] = REACHED
    return count


@kernel
def opening_run(indptr: Array, indices: Array, vertices: Array, bounds: Array, seen: Array) -> int:
    """How many observations pass before one holds a vertex with an arc from an earlier one."""
    for observation in range(len(bounds) - 1):
        members = vertices[bounds[observation] : bounds[observation + 1]]
        for v in members:
            if seen[v]:
                return observation
        for u in members:
            for arc in range(indptr[u], indptr[u + 1]):
                seen[indices[arc]] = 1
    return len(bounds) - 1


@kernel
def fastclock(
    indptr: Array,
    indices: Array,
    rule: Rule,
    vertices: Array,
    bounds: Array,
    given_cuts: Array,
    work: Scratch,
) -> tuple[Array, Array, int]:
    """Follow `given_cuts` as far as they go, then cut where the expected size runs out.

    Returns the cuts, each step's expected size, and how many vertices outside step 0 had no
    arc from an earlier step.
    """
    state, chances, last = work.state, work.chances, len(bounds) - 1
    cuts, expected = np.zeros(last + 1, np.int64), np.empty(last)
    cuts[1], expected[0] = given_cuts[1], np.nan
    step, unreached = 1, 0
    while True:
        active = vertices[bounds[cuts[step - 1]] : bounds[cuts[step]]]
        for v in active:
            unreached += step > 1 and state[v] == 0
            state[v] = INFECTED
        if cuts[step] == last:
            return cuts[: step + 1].copy(), expected[:step].copy(), unreached
        count = frontier(indptr, indices, rule, active, work)
        taken, from_edges = bounds[cuts[step]], 0.0
        for i in range(count):
            from_edges += chances[i]
        mu = from_edges + rule.p_external * (len(state) - taken - from_edges)
        cut = cuts[step] + 1
        if step + 1 < len(given_cuts):
            cut = given_cuts[step + 1]
        else:
            room = (mu + mu ** (2 / 3)) * (1 + 1e-11)  # rounding must not decide an exact tie
            while cut < last and bounds[cut + 1] - taken <= room:
                cut += 1
        cuts[step + 1], expected[step] = cut, mu
        step += 1


@kernel
def infect(
    targets: Array,
    chances: Array,
    p_external: float,
    state: Array,
    infected: Array,
    size: int,
    rng: np.random.Generator,
) -> int:
    """Draw one step, append it to `infected[:size]`, and return the new size."""
    for i in range(len(targets)):
        if rng.random() < chances[i]:
            infected[size], state[targets[i]] = targets[i], INFECTED
            size += 1
    place = -1.0
    while p_external > 0:  # jump from one outside hit to the next
        place += 1 + np.floor(math.log1p(-rng.random()) / math.log1p(-min(p_external, 1 - 1e-16)))
        if place >= len(state):
            break
        if state[int(place)] != INFECTED:
            infected[size], state[int(place)] = int(place), INFECTED
            size += 1
    return size


@kernel
def simulate(
    indptr: Array,
    indices: Array,
    rule: Rule,
    sources: Array,
    max_steps: int,
    rng: np.random.Generator,
    work: Scratch,
) -> tuple[Array, Array]:
    """The infected vertices, step after step, and where each step starts among them."""
    state, targets, chances = work.state, work.targets, work.chances
    infected, bounds = np.empty(len(state), np.int32), np.empty(len(state) + 2, np.int64)
    for i in range(len(sources)):
        infected[i], state[sources[i]] = sources[i], INFECTED
    bounds[0], bounds[1], step = 0, len(sources), 1
    while step <= max_steps:
        active = infected[bounds[step - 1] : bounds[step]]
        count = frontier(indptr, indices, rule, active, work)
        size = infect(targets[:count], chances, rule.p_external, state, infected, bounds[step], rng)
        if size == bounds[step]:
            break
        step += 1
        bounds[step] = size
    return infected[: bounds[step]].copy(), bounds[: step + 1].copy()
