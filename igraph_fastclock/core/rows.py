"""Building compressed sparse rows."""

from typing import NamedTuple

import numpy as np

from .errors import InputError
from .jit import kernel_once_it_pays
from .types import Array, Mode

MAX_ARCS = 2**31 - 1


class Rows(NamedTuple):
    """Vertex u has arcs to ``indices[indptr[u]:indptr[u + 1]]``."""

    indptr: Array
    indices: Array
    edge_ids: Array | None = None  # the edge that each arc comes from

    def sealed(self) -> "Rows":
        self.indptr.flags.writeable = self.indices.flags.writeable = False
        return self


def check_size(n_vertices: int, n_arcs: int) -> None:
    if max(n_vertices, n_arcs) > MAX_ARCS:
        raise InputError(
            f"graph is past the limit of {MAX_ARCS:,} vertices or arcs; "
            "keep only the edges that leave infected vertices"
        )


def of_edges(n: int, tails: Array, heads: Array, mode: Mode, with_ids: bool) -> Rows:
    """The arcs along the edges, against them, or both."""
    check_size(n, len(tails) * (2 if mode == "all" else 1))
    if mode == "in":
        tails, heads = heads, tails
    indptr, indices, edge_ids = _sort_by_tail(n, tails, heads, mode == "all", with_ids)
    return Rows(indptr, indices, edge_ids if with_ids else None).sealed()


@kernel_once_it_pays(lambda n, tails, *rest: n + 4 * len(tails))
def _sort_by_tail(
    n: int, tails: Array, heads: Array, both_ways: bool, with_ids: bool
) -> tuple[Array, Array, Array]:
    """Sort edges by tail, leaving out loops: indptr, indices and, if asked, each arc's edge."""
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
