"""The loops that build an `Exposure`."""

import numpy as np

from ..core.jit import kernel
from ..core.types import Array


@kernel
def collect(
    indptr: Array, indices: Array, vertices: Array, bounds: Array, n_sources: int, rank: Array
) -> tuple[Array, Array, Array, Array, Array, int]:
    """Split arcs into those to a later infection, by head, and those that escape, by tail.

    `rank` holds each vertex's rank plus one, 0 if it has no time, or -1 to leave out the arcs to
    it. The last result counts the vertices with an arc to an earlier observation: those that the
    reversed graph would explain.
    """
    size = len(vertices)
    ptr, escape_ptr = np.zeros(size + 1, np.int64), np.zeros(size + 1, np.int64)
    explained_backwards = 0
    for observation in range(len(bounds) - 1):
        start, later = bounds[observation], max(bounds[observation + 1], n_sources)
        for i in range(start, bounds[observation + 1]):
            escapes, backwards = 0, False
            for arc in range(indptr[vertices[i]], indptr[vertices[i] + 1]):
                head = rank[indices[arc]]
                ptr[head] += head > later
                escapes += head == 0
                backwards |= (head > 0) & (head <= start)
            escape_ptr[i + 1] = escape_ptr[i] + escapes
            explained_backwards += backwards
    free = np.empty(size, np.int64)
    for i in range(size):
        free[i] = ptr[i]
        ptr[i + 1] += ptr[i]
    parents, arcs = np.empty(ptr[size], np.int32), np.empty(ptr[size], np.int32)
    escape_arcs, escapes = np.empty(escape_ptr[size], np.int32), 0
    for observation in range(len(bounds) - 1):
        later = max(bounds[observation + 1], n_sources)
        for i in range(bounds[observation], bounds[observation + 1]):
            for arc in range(indptr[vertices[i]], indptr[vertices[i] + 1]):
                head = rank[indices[arc]]
                if head > later:
                    parents[free[head - 1]], arcs[free[head - 1]] = i, arc
                    free[head - 1] += 1
                elif head == 0:
                    escape_arcs[escapes] = arc
                    escapes += 1
    return ptr, parents, arcs, escape_ptr, escape_arcs, explained_backwards


@kernel
def forced_cuts(ptr: Array, parents: Array, bounds: Array, opening: int) -> Array:
    """Cut before each observation that only its own step could otherwise have infected.

    On sparse graphs these fall just after the true boundaries, whatever the parameters.
    """
    cuts = np.empty(len(bounds) + 1, np.int64)
    cuts[0], cuts[1], count = 0, opening, 2
    for observation in range(opening + 1, len(bounds) - 1):
        for v in range(bounds[observation], bounds[observation + 1]):
            if ptr[v] < ptr[v + 1] and parents[ptr[v]] >= bounds[cuts[count - 1]]:
                cuts[count] = observation
                count += 1
                break
    if cuts[count - 1] < len(bounds) - 1:
        cuts[count] = len(bounds) - 1
        count += 1
    return cuts[:count].copy()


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
