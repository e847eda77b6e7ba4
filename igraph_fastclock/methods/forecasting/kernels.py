"""Running a partly seen cascade onwards."""

import heapq

import numpy as np

from ...core.jit import kernel
from ...core.types import Array
from ...models.rule import CheckedRule
from ..spread.kernels import INFECTED, Scratch, frontier, infect


@kernel
def replay(
    indptr: Array,
    indices: Array,
    rule: CheckedRule,
    vertices: Array,
    starts: Array,
    work: Scratch,
) -> int:
    """Pass through the steps between `starts`; the frontier of the last is left in `targets`."""
    count = 0
    for step in range(len(starts) - 1):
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
    """Finish the open step from the first `rest` targets, and go on until `wanted` more fall.

    Returns the step in which the last falls (0 for the open one, -1 if the cascade dies first),
    and how far through that step, or through what was left of it.
    """
    state, targets, chances = work.state, work.targets, work.chances
    infected = np.empty(len(state), np.int32)
    for i in range(len(seen)):
        infected[i] = seen[i]
    start, before, step, goal = 0, len(seen), 0, len(seen) + wanted
    size = infect(targets[:rest], chances, rest_external, state, infected, before, rng)
    while size < goal:
        if size == start:
            return -1, 0.0
        count = frontier(indptr, indices, rule, infected[start:size], work)
        start = before = size
        size = infect(targets[:count], chances, rule.p_external, state, infected, size, rng)
        step += 1
    return step, rng.beta(goal - before, size - goal + 1)


@kernel
def delays_onwards(
    indptr: Array,
    indices: Array,
    vertices: Array,
    ages: Array,
    per_arc: bool,
    p_edge: Array,
    quantiles: Array,
    rate: float,
    wanted: int,
    rng: np.random.Generator,
) -> float:
    """The time until `wanted` more fall under the delay model, or infinity.

    Outside infections alone keep no cascade alive: it ends when no transmission is under way.
    `p_edge` has one value, or one `per_arc`; `quantiles` tabulates the delay evenly; `ages` are
    the times since `vertices` fell. The heap `due` holds the transmissions under way.
    """
    n = len(indptr) - 1
    fallen, left = np.zeros(n, np.bool_), n - len(vertices)
    for v in vertices:
        fallen[v] = True
    due, now, spreaders = [(0.0, 0)], 0.0, len(vertices)
    due.pop()
    for turn in range(spreaders + wanted):
        if turn < spreaders:
            u, since = vertices[turn], -ages[turn]
            spent = np.searchsorted(quantiles, ages[turn]) if ages[turn] > 0 else 0
        else:
            while len(due) and fallen[due[0][1]]:
                heapq.heappop(due)
            if len(due) == 0:
                return np.inf
            outside = now + rng.exponential() / (rate * left)
            if outside < due[0][0]:
                now, u = outside, rng.integers(0, n)
                while fallen[u]:
                    u = rng.integers(0, n)
            else:
                now, u = heapq.heappop(due)
            fallen[u], left, since, spent = True, left - 1, now, 0
        past = spent / len(quantiles)
        for arc in range(indptr[u], indptr[u + 1] if spent < len(quantiles) else 0):
            p = p_edge[arc if per_arc else 0]
            vertex = indices[arc] + 0  # widened to the heap's integer type
            if not fallen[vertex] and rng.random() * (1 - p * past) < p * (1 - past):
                delay = quantiles[rng.integers(spent, len(quantiles))]
                heapq.heappush(due, (since + delay, vertex))
    return now
