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
from ..core.jit import helper, kernel_with_gil
from ..core.types import Array

_WORDS = 20


def _cast_to_pointer(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(types.int64)(address), generate


_pointer = intrinsic(_cast_to_pointer)
_scrambled = helper(scrambled)


@helper
def _vectors(address: int) -> list[Array]:
    words = carray(_pointer(address), _WORDS)
    return [
        carray(_pointer(words[2 + 3 * k]), (words[4 + 3 * k] - words[2 + 3 * k]) // 8)
        for k in range(6)
    ]


@helper
def _without_loops(indptr: Array, indices: Array, edge_ids: Array) -> int:
    count = start = 0
    for v in range(len(indptr) - 1):
        for arc in range(start, indptr[v + 1]):
            indices[count] = indices[arc]
            if len(edge_ids):
                edge_ids[count] = edge_ids[arc]
            count += indices[count] != v
        start, indptr[v + 1] = indptr[v + 1], count
    return count


@kernel_with_gil
def rows(
    address: int,
    n: int,
    vertices: Array,
    along: bool,
    against: bool,
    interleaved: bool,
    with_ids: bool,
    indices: Array,
) -> tuple[Array, Array, Array]:
    """The rows of ascending `vertices`, without loops, in the order of ``Graph.neighbors``.

    An undirected edge is kept with its larger end first, so a vertex's two runs are not
    `interleaved`. `indices` is where the heads go, with two places per edge.
    """
    tail, head, out, into, out_start, in_start = _vectors(address)
    if len(out_start) != n + 1 or len(indices) != 2 * len(tail):
        raise RuntimeError("the graph changed while its edges were being read")
    room = 0
    for v in vertices:
        room += along * (out_start[v + 1] - out_start[v]) + against * (
            in_start[v + 1] - in_start[v]
        )
    indptr = np.zeros(n + 1, np.int32)
    edge_ids = np.empty(room * with_ids, np.int32)
    count = done = 0
    for v in vertices:
        for skipped in range(done, v):
            indptr[skipped + 1] = count
        i, i_stop = out_start[v], out_start[v + along]
        j, j_stop = in_start[v], in_start[v + against]
        while interleaved and i < i_stop and j < j_stop:
            leaves = head[out[i]] <= tail[into[j]]
            indices[count] = out[i] if leaves else ~into[j]
            count, i, j = count + 1, i + leaves, j + 1 - leaves
        for place in range(i, i_stop):
            indices[count + place - i] = out[place]
        count += i_stop - i
        for place in range(j, j_stop):
            indices[count + place - j] = ~into[place]
        count += j_stop - j
        indptr[v + 1], done = count, v + 1
    for skipped in range(done, n):
        indptr[skipped + 1] = count
    # So far each place holds an edge, or its complement if it is entered. In a loop of their own,
    # and without a branch, the scattered reads of the other ends overlap.
    ends = _pointer(tail.ctypes.data)
    to_heads = (np.int64(head.ctypes.data) - np.int64(tail.ctypes.data)) // 8
    for place in range(count):
        entered = indices[place] >> 31
        edge = indices[place] ^ entered
        indices[place] = ends[edge + (to_heads & ~entered)]
        if with_ids:
            edge_ids[place] = edge
    loops = 0
    for edge in range(len(tail)):
        loops += tail[edge] == head[edge]
    count = _without_loops(indptr, indices, edge_ids) if loops else count
    return indptr, indices[:count], edge_ids[:count]


@kernel_with_gil
def edge_signatures(address: int, n: int) -> Array:
    """For each vertex, the sum of `scrambled` over the ids of its edges."""
    tail, head, _, _, out_start, _ = _vectors(address)
    if len(out_start) != n + 1:
        raise RuntimeError("the graph changed while its edges were being read")
    sums = np.zeros(n, np.uint64)
    for edge in range(len(tail)):
        mark = _scrambled(np.uint64(edge))
        sums[tail[edge]] += mark
        sums[head[edge]] += mark
    return sums
