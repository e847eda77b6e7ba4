"""One step of a cascade under a rule: equation (10).

With f the exposure of a vertex and G(f) the chance of escaping it, a step that raises the exposure
from f to f + x infects with chance 1 - G(f + x) / G(f). Outside infection is added to that.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.jit import ROWS_AHEAD, helper, kernel_once_it_pays, prefetch
from ...core.types import Array
from ...models.rule import IMPOSSIBLE, CheckedRule

REACHED, INFECTED = 1, 2
# Past this many arcs per vertex of the graph, one scan of all vertices beats a second walk.
_SCAN_SHARE = 0.25


class Scratch(NamedTuple):
    """The work arrays of `frontier`, by vertex. Pages left untouched cost nothing."""

    state: Array  # untouched, reached or infected
    hits: Array  # unweighted arcs from the current step, in a byte so as to stay in cache
    fresh: Array  # weighted ones, and what overflows hits
    borne: Array  # exposure from earlier steps
    targets: Array  # the uninfected vertices that the step reached
    chances: Array  # the chance that each of those is infected

    @classmethod
    def of(cls, n: int) -> "Scratch":
        counts = np.zeros(n, np.uint8), np.zeros(n, np.uint8), np.zeros(n), np.zeros(n)
        return cls(*counts, np.empty(n + 1, np.int32), np.empty(n + 1))


@helper
def survival(exposure: float, table: Array) -> float:
    """Return G(exposure), from a `table` of it at even exposures from 0 to 1."""
    place = min(max(exposure, 0.0), 1.0) * (len(table) - 1)
    cell = min(int(place), len(table) - 2)
    value: float = table[cell] + (place - cell) * (table[cell + 1] - table[cell])
    return value if value > 1e-11 else 0.0  # sums of weights miss 1 by a rounding error


@helper
def log_survival(exposure: float, tabulated: bool, table: Array) -> float:
    """Return log G(exposure), where G is a `table` or else exp(-exposure)."""
    if not tabulated:
        return -exposure
    return math.log(max(survival(exposure, table), IMPOSSIBLE))


@helper
def chance(before: float, added: float, tabulated: bool, table: Array) -> float:
    """Return the chance that `added` exposure infects a vertex that has escaped that `before`.

    G is a `table`, or else exp(-exposure).
    """
    if not tabulated:
        return -math.expm1(-added)
    standing = survival(before, table)
    if standing == 0:
        return 1.0 if added > 1e-13 else 0.0
    return max(0.0, 1 - survival(before + added, table) / standing)


@kernel_once_it_pays(
    lambda indptr, _, rule, active, *rest: (indptr[active + 1] - indptr[active] + 1).sum()
)
def _expose(
    indptr: Array, indices: Array, rule: CheckedRule, active: Array, hits: Array, fresh: Array
) -> tuple[int, bool]:
    """Add up the arcs that leave some vertices, by their heads.

    Parameters
    ----------
    active : (n_active,) array
        Those vertices.
    hits, fresh : (n_vertices,) arrays
        Get the arcs, as in `Scratch`.

    Returns
    -------
    arcs, wide : int, bool
        The number of arcs, and whether `fresh` was used.
    """
    weighted, weights = rule.weighted, rule.weights
    arcs, wide, last = 0, weighted, len(active) - 1
    for i in range(len(active)):
        # Finding a row takes two scattered reads, so ask for each well before it is needed.
        prefetch(indptr, active[min(i + 2 * ROWS_AHEAD, last)])
        soon = active[min(i + ROWS_AHEAD, last)]
        prefetch(indices, indptr[soon])
        prefetch(indices, indptr[soon + 1] - 1)
        start, stop = indptr[active[i]], indptr[active[i] + 1]
        arcs += stop - start
        for arc in range(np.uint64(start), np.uint64(stop)):
            v = np.uint32(indices[arc])
            if weighted:
                fresh[v] += weights[arc]
            elif hits[v] < 255:
                hits[v] += 1
            else:
                hits[v], fresh[v], wide = 0, fresh[v] + 256, True
    return arcs, wide


@kernel_once_it_pays(lambda indptr, *rest: len(indptr))
def frontier(
    indptr: Array,
    indices: Array,
    rule: CheckedRule,
    active: Array,
    work: Scratch,
) -> int:
    """Find the uninfected vertices that some vertices reach, and the chance that each is infected.

    Parameters
    ----------
    active : (n_active,) array
        The vertices of the step just ended.

    Returns
    -------
    int
        How many were reached. They and their chances are left at the front of ``work.targets`` and
        ``work.chances``.
    """
    unit, divisors, table = rule.unit, rule.divisors, rule.survival
    state, hits, fresh, borne, targets, chances = work
    arcs, wide = _expose(indptr, indices, rule, active, hits, fresh)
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
    if not (rule.tabulated or rule.weighted or rule.divided):
        by_count = np.empty(min(count, 64))  # most vertices meet few arcs, so look theirs up
        for tries in range(len(by_count)):
            by_count[tries] = -math.expm1(-unit * tries)
        for i in range(count):
            tries = int(chances[i])
            chances[i] = by_count[tries] if tries < len(by_count) else -math.expm1(-unit * tries)
            state[targets[i]] = REACHED
        return count
    for i in range(count):
        v = targets[i]
        added = chances[i] * unit / (divisors[v] if rule.divided else 1)
        chances[i] = chance(borne[v], added, rule.tabulated, table)
        borne[v] += added
        state[v] = REACHED
    return count


@kernel_once_it_pays(
    lambda targets, _, p_external, state, *rest: len(targets) + 5 * p_external * len(state)
)
def infect(
    targets: Array,
    chances: Array,
    p_external: float,
    state: Array,
    infected: Array,
    size: int,
    rng: np.random.Generator,
) -> int:
    """Draw who is infected in one step, and return the new number of the infected.

    Parameters
    ----------
    targets, chances : arrays
        The vertices that arcs reach, and at the same places the chance that each is infected.
    state, infected : (n_vertices,) arrays
        The new cases are marked in the first, and added to the second from the place `size` on.
    """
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


@helper
def from_anywhere(rule: CheckedRule, n_reported: int) -> float:
    """Return the chance of infection from outside or by a route, after a step of this size."""
    return rule.p_external - (1 - rule.p_external) * math.expm1(-rule.unrecorded * n_reported)


@kernel_once_it_pays(lambda indptr, *rest: 3 * len(indptr))
def simulate(
    indptr: Array,
    indices: Array,
    rule: CheckedRule,
    sources: Array,
    reported: Array,
    max_steps: int,
    rng: np.random.Generator,
    work: Scratch,
) -> tuple[Array, Array]:
    """Run a step model until a step infects nobody, or for `max_steps`.

    Parameters
    ----------
    sources : (n_sources,) array
        The vertices of step 0.
    reported : (n_vertices,) array of bool
        Whether each vertex would get a time.

    Returns
    -------
    infected, starts : (n_infected,) and (n_steps + 1,) arrays
        The infected vertices, step after step, and where each step starts among them.
    """
    state, targets, chances = work.state, work.targets, work.chances
    infected, bounds = np.empty(len(state), np.int32), np.empty(len(state) + 2, np.int64)
    for i in range(len(sources)):
        infected[i], state[sources[i]] = sources[i], INFECTED
    bounds[0], bounds[1], step = 0, len(sources), 1
    while step <= max_steps:
        active = infected[bounds[step - 1] : bounds[step]]
        count = frontier(indptr, indices, rule, active, work)
        n_reported = 0
        for v in active:
            n_reported += reported[v]
        others = from_anywhere(rule, n_reported)
        size = infect(targets[:count], chances, others, state, infected, bounds[step], rng)
        if size == bounds[step]:
            break
        step += 1
        bounds[step] = size
    return infected[: bounds[step]].copy(), bounds[: step + 1].copy()
