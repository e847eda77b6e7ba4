"""Edges read straight from igraph's C graph, several times quicker than through its methods.

On a 64-bit igraph 1.0 the struct is 20 words: the number of vertices, whether it is directed, and
six vectors of int64, each as its begin, capacity and end pointers. Edge e runs from ``tail[e]`` to
``head[e]``. The edges that leave v are ``out[out_start[v]:out_start[v + 1]]``, sorted by their
other end, and those that enter it are in ``into`` likewise. The layout is private to igraph, so
`edges.memory_is_readable` guards every use. Each kernel holds the GIL and returns only copies.
"""

from typing import Any

import numpy as np
from numba import carray, types
from numba.extending import intrinsic

from ..core.ids import scrambled
from ..core.jit import kernel, kernel_with_gil
from ..core.types import Array

_WORDS = 20


def _cast_to_pointer(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(types.int64)(address), generate


_pointer = intrinsic(_cast_to_pointer)
_scrambled = kernel(scrambled)


@kernel
def _vectors(address: int) -> list[Array]:
    words = carray(_pointer(address), _WORDS)
    return [
        carray(_pointer(words[2 + 3 * k]), (words[4 + 3 * k] - words[2 + 3 * k]) // 8)
        for k in range(6)
    ]


@kernel_with_gil
def rows(
    address: int, n: int, vertices: Array, along: bool, against: bool, with_ids: bool
) -> tuple[Array, Array, Array]:
    """The rows of ascending `vertices`, without loops, in the order of ``Graph.neighbors``."""
    tail, head, out, into, out_start, in_start = _vectors(address)
    if len(out_start) != n + 1:
        raise RuntimeError("the graph changed while its edges were being read")
    room = 0
    for v in vertices:
        room += along * (out_start[v + 1] - out_start[v]) + against * (
            in_start[v + 1] - in_start[v]
        )
    indptr, indices = np.zeros(n + 1, np.int32), np.empty(room, np.int32)
    edge_ids = np.empty(room * with_ids, np.int32)
    count = done = 0
    for v in vertices:
        for skipped in range(done, v):
            indptr[skipped + 1] = count
        i, i_stop = out_start[v], out_start[v + along]
        j, j_stop = in_start[v], in_start[v + against]
        while i < i_stop or j < j_stop:  # merge the two sorted runs
            if j == j_stop or (i < i_stop and head[out[i]] <= tail[into[j]]):
                edge, other, i = out[i], head[out[i]], i + 1
            else:
                edge, other, j = into[j], tail[into[j]], j + 1
            if other != v:
                indices[count] = other
                if with_ids:
                    edge_ids[count] = edge
                count += 1
        indptr[v + 1], done = count, v + 1
    for skipped in range(done, n):
        indptr[skipped + 1] = count
    return indptr, indices[:count], edge_ids[:count]


@kernel_with_gil
def edge_signatures(address: int, n: int) -> Array:
    """For each vertex, the sum of `scrambled` over the ids of its edges."""
    _, _, out, into, out_start, in_start = _vectors(address)
    if len(out_start) != n + 1:
        raise RuntimeError("the graph changed while its edges were being read")
    sums = np.zeros(n, np.uint64)
    for v in range(n):
        for i in range(out_start[v], out_start[v + 1]):
            sums[v] += _scrambled(np.uint64(out[i]))
        for i in range(in_start[v], in_start[v + 1]):
            sums[v] += _scrambled(np.uint64(into[i]))
    return sums
