"""One step of a cascade, and the two loops built on it: FastClock and the simulator.

Every step model is a `Rule`. `state` marks each vertex as untouched, reached or infected.
"""

import math

import numpy as np

from .._types import Array
from ..models.base import IMPOSSIBLE, Rule
from ._jit import kernel

REACHED, INFECTED = 1, 2
# Past this many arcs per vertex of the graph, one scan of all vertices beats a second walk.
_SCAN_SHARE = 0.25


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
def frontier(
    indptr: Array,
    indices: Array,
    rule: Rule,
    active: Array,
    state: Array,
    fresh: Array,
    borne: Array,
    targets: Array,
    chances: Array,
) -> int:
    """List the uninfected vertices that `active` reaches, and the chance that each falls.

    `fresh` is scratch space, zero before and after; `borne` is the pressure so far.
    """
    weights, unit, divisors, table = rule.weights, rule.unit, rule.divisors, rule.survival
    arcs = 0
    for u in active:
        start, stop = np.uint64(indptr[u]), np.uint64(indptr[u + 1])
        arcs += indptr[u + 1] - indptr[u]
        if len(weights):
            for arc in range(start, stop):
                fresh[np.uint32(indices[arc])] += weights[arc]
        else:
            for arc in range(start, stop):
                fresh[np.uint32(indices[arc])] += 1.0
    count = 0
    if arcs > _SCAN_SHARE * len(state):
        for v in range(len(state)):
            targets[count], chances[count] = v, fresh[v]
            count += (fresh[v] != 0) & (state[v] != INFECTED)
            fresh[v] = 0
    else:
        for u in active:
            for arc in range(indptr[u], indptr[u + 1]):
                v = indices[arc]
                targets[count], chances[count] = v, fresh[v]
                count += (fresh[v] != 0) & (state[v] != INFECTED)
                fresh[v] = 0
    if len(table) == 0 and len(weights) == 0:
        by_count = np.empty(min(count, 64))
        for hits in range(len(by_count)):
            by_count[hits] = -math.expm1(-unit * hits)
        for i in range(count):
            hits = int(chances[i])
            chances[i] = by_count[hits] if hits < len(by_count) else -math.expm1(-unit * hits)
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
    state: Array,
    fresh: Array,
    borne: Array,
    targets: Array,
    chances: Array,
) -> tuple[Array, Array, int]:
    """Follow `given_cuts` as far as they go, then cut where the expected size runs out.

    Returns the cuts, each step's expected size, and how many vertices outside step 0 had no
    arc from an earlier step.
    """
    last = len(bounds) - 1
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
        count = frontier(indptr, indices, rule, active, state, fresh, borne, targets, chances)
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
    state: Array,
    fresh: Array,
    borne: Array,
    targets: Array,
    chances: Array,
) -> tuple[Array, Array]:
    """The infected vertices, step after step, and where each step starts among them."""
    infected, bounds = np.empty(len(state), np.int32), np.empty(len(state) + 2, np.int64)
    for i in range(len(sources)):
        infected[i], state[sources[i]] = sources[i], INFECTED
    bounds[0], bounds[1], step = 0, len(sources), 1
    while step <= max_steps:
        active = infected[bounds[step - 1] : bounds[step]]
        count = frontier(indptr, indices, rule, active, state, fresh, borne, targets, chances)
        size = infect(targets[:count], chances, rule.p_external, state, infected, bounds[step], rng)
        if size == bounds[step]:
            break
        step += 1
        bounds[step] = size
    return infected[: bounds[step]].copy(), bounds[: step + 1].copy()
