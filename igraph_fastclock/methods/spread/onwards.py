"""Running a partly seen cascade onwards."""

import heapq
from typing import NamedTuple

import numpy as np

from ...core.jit import kernel
from ...core.types import Array
from ...models.rule import CheckedRule
from ..hazard.terms.reporting import censored
from .kernels import INFECTED, Scratch, from_anywhere, frontier, infect


@kernel
def replay(
    indptr: Array,
    indices: Array,
    rule: CheckedRule,
    vertices: Array,
    starts: Array,
    escapes: Array,
    work: Scratch,
) -> int:
    """Pass through some steps, and leave the frontier of the last in `work`. Return its size.

    Parameters
    ----------
    starts : (n_steps + 1,) array
        The first rank of each step, and the end.
    escapes : (n_vertices,) array
        Is multiplied by each vertex's chance of escaping the arcs of all steps but the last.
    """
    count = 0
    for step in range(len(starts) - 1):
        for i in range(count):
            escapes[work.targets[i]] *= 1 - work.chances[i]
        active = vertices[starts[step] : starts[step + 1]]
        for v in active:
            work.state[v] = INFECTED
        count = frontier(indptr, indices, rule, active, work)
    return count


@kernel
def step_onwards(
    indptr: Array,
    indices: Array,
    rule: CheckedRule,
    seen: Array,
    rest: int,
    rest_external: float,
    wanted: int,
    rng: np.random.Generator,
    work: Scratch,
) -> tuple[int, float]:
    """Finish the open step, and go on by equation (10) until `wanted` more have a time.

    Parameters
    ----------
    seen : (n_seen,) array
        The vertices of the open step so far.
    rest, rest_external : int, float
        How many targets in `work` may still be infected in that step, and everyone's chance of
        infection otherwise.

    Returns
    -------
    step : int
        The step in which the last of them is infected: 0 for the open one, and -1 if the cascade
        dies first.
    part : float
        How far through that step it comes, or through what was left of it.
    """
    state, targets, chances = work.state, work.targets, work.chances
    infected = np.empty(len(state), np.int32)
    for i in range(len(seen)):
        infected[i] = seen[i]
    start, before, step, goal = 0, len(seen), 0, len(seen) + wanted
    count, otherwise = rest, rest_external
    while True:
        n_infected = infect(targets[:count], chances, otherwise, state, infected, before, rng)
        size = before
        for i in range(before, n_infected):  # the missed spread as unrecorded routes do
            infected[size] = infected[i]
            size += rule.p_reported == 1 or rng.random() < rule.p_reported
        if size >= goal:
            return step, rng.beta(goal - before, size - goal + 1)
        if size == start:
            return -1, 0.0
        count = frontier(indptr, indices, rule, infected[start:size], work)
        otherwise = from_anywhere(rule, size - start)
        start, before, step = size, size, step + 1


class DelayLaw(NamedTuple):
    """The parameters of one future under the delay model."""

    per_arc: bool  # whether `p_edge` has a value for each arc, or one for all
    p_edge: Array  # (n_arcs,) or (1,)
    quantiles: Array  # (n_quantiles,) of the delay, evenly spaced
    outside: float
    unrecorded: float
    p_reported: float


@kernel
def _seen_or_missed(
    indptr: Array,
    indices: Array,
    vertices: Array,
    ages: Array,
    law: DelayLaw,
    rng: np.random.Generator,
) -> Array:
    """Mark the vertices with a time, and draw which of the others were infected and unreported.

    `ages` has the ticks since each rank was infected. The result is an (n_vertices,) array of bool.
    """
    n = len(indptr) - 1
    is_infected = np.zeros(n, np.bool_)
    if law.p_reported < 1:
        escapes, on_all = np.ones(n), law.outside * ages[0]
        for turn in range(len(vertices)):
            u = vertices[turn]
            past = np.searchsorted(law.quantiles, ages[turn]) / len(law.quantiles)
            on_all += law.unrecorded * past
            for arc in range(indptr[u], indptr[u + 1]):
                escapes[indices[arc]] *= 1 - law.p_edge[arc if law.per_arc else 0] * past
        for v in range(n):
            hazard = on_all - np.log(escapes[v])
            is_infected[v] = (
                rng.random() < 1 - censored(hazard, 1 - law.p_reported)[1] / law.p_reported
            )
    for v in vertices:
        is_infected[v] = True
    return is_infected


@kernel
def delays_onwards(
    indptr: Array,
    indices: Array,
    vertices: Array,
    bystanders: Array,
    ages: Array,
    law: DelayLaw,
    wanted: int,
    rng: np.random.Generator,
) -> float:
    """Simulate the ticks until `wanted` more have a time, or return infinity.

    Outside infections alone keep no cascade alive: it ends when the heap `due` of transmissions
    under way is empty.

    Parameters
    ----------
    vertices, ages : (n_ranks,) arrays
        The cases so far, and the ticks since each was infected.
    bystanders : (n_bystanders,) array
        Vertices that are not at risk.
    """
    n, quantiles, spreaders = len(indptr) - 1, law.quantiles, len(vertices)
    is_infected = _seen_or_missed(indptr, indices, vertices, ages, law, rng)
    for v in bystanders:  # which takes them out of the simulation
        is_infected[v] = True
    due, now, turn, left = [(0.0, 0)], 0.0, 0, n - np.count_nonzero(is_infected)
    due.pop()
    while turn < spreaders + wanted:
        if turn < spreaders:
            u, since = vertices[turn], -ages[turn]
            spent = np.searchsorted(quantiles, ages[turn])
        else:
            while len(due) and is_infected[due[0][1]]:
                heapq.heappop(due)
            if len(due) == 0:
                return np.inf
            outside = now + rng.exponential() / (law.outside * left)
            if outside < due[0][0]:
                now, u = outside, rng.integers(0, n)
                while is_infected[u]:
                    u = rng.integers(0, n)
            else:
                now, u = heapq.heappop(due)
            is_infected[u], left, since, spent = True, left - 1, now, 0
            if rng.random() >= law.p_reported:
                continue
        turn, past = turn + 1, spent / len(quantiles)
        routes = rng.poisson(min(law.unrecorded, 1.0) * n * (1 - past))
        for arc in range(indptr[u], indptr[u + 1] + routes if past < 1 else 0):
            is_arc = arc < indptr[u + 1]
            p = law.p_edge[arc if law.per_arc else 0] if is_arc else 1.0
            vertex = int(indices[arc] if is_arc else rng.integers(0, n))
            if not is_infected[vertex] and rng.random() * (1 - p * past) < p * (1 - past):
                delay = quantiles[rng.integers(spent, len(quantiles))]
                heapq.heappush(due, (since + delay, vertex))
    return now
