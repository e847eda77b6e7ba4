"""Building compressed sparse rows."""

import numpy as np

from .._types import Array
from ._jit import kernel


@kernel
def from_edges(
    n: int, tails: Array, heads: Array, both_ways: bool, with_ids: bool
) -> tuple[Array, Array, Array]:
    indptr = np.zeros(n + 1, np.int32)
    for edge in range(len(tails)):
        if tails[edge] != heads[edge]:
            indptr[tails[edge] + 1] += 1
            if both_ways:
                indptr[heads[edge] + 1] += 1
    free = np.empty(n, np.int32)
    for v in range(n):
        free[v] = indptr[v]
        indptr[v + 1] += indptr[v]
    indices = np.empty(indptr[n], np.int32)
    edge_ids = np.empty(indptr[n] if with_ids else 0, np.int32)
    for edge in range(len(tails)):
        u, v = tails[edge], heads[edge]
        if u != v:
            for _ in range(2 if both_ways else 1):
                indices[free[u]] = v
                if with_ids:
                    edge_ids[free[u]] = edge
                free[u] += 1
                u, v = v, u
    return indptr, indices, edge_ids


@kernel
def drop_loops(indptr: Array, indices: Array, edge_ids: Array) -> int:
    """Compact the rows in place, and return how many arcs are left."""
    kept = start = 0
    for u in range(len(indptr) - 1):
        for arc in range(start, indptr[u + 1]):
            if indices[arc] != u:
                indices[kept] = indices[arc]
                if len(edge_ids):
                    edge_ids[kept] = edge_ids[arc]
                kept += 1
        start = indptr[u + 1]
        indptr[u + 1] = kept
    return kept


@kernel
def in_degrees(n: int, indices: Array) -> Array:
    degrees = np.zeros(n, np.int32)
    for v in indices:
        degrees[v] += 1
    return degrees
