"""The loops that build an `Exposure`."""

from typing import NamedTuple

import numpy as np

from ..core.cascade import Cascade
from ..core.jit import kernel, kernel_once_it_pays
from ..core.numbering import gathered, labels
from ..core.types import Array

BUFFERED = 2048


class Collected(NamedTuple):
    """The arrays of `Exposure`, with one place to spare in `ptr` and `escape_arcs`."""

    ptr: Array
    parents: Array
    arcs: Array
    escape_ptr: Array
    escape_arcs: Array
    buffer: Array
    n_sources: int


@kernel_once_it_pays(lambda _, starts, stops, *rest: 3 * (len(starts) + (stops - starts).sum()))
def collect(
    indices: Array,
    starts: Array,
    stops: Array,
    bounds: Array,
    rank: Array,
    out: Collected,
    filling: bool,
) -> int:
    """Split arcs into those to a later infection, by head, and those that escape, by tail.

    Rank i has the arcs from ``starts[i]`` up to ``stops[i]``. `rank` holds each vertex's rank plus
    one, or 0 if it has no time. A first call counts, with rank v's arcs at ``ptr[v + 2]``; once
    those are summed, a second is `filling`. The result counts the vertices with an arc to an
    earlier observation: those that the reversed graph would explain.

    Arcs go through `buffer` in batches, a stage at a time, so that no scattered read or write has
    to wait for the one before.
    """
    ptr, parents, arcs, escape_ptr, escape_arcs, buffer, n_sources = out
    heads, tails, ids = buffer[0], buffer[1], buffer[2]
    done = observation = n_escapes = explained_backwards = 0
    while done < len(starts):
        first, held, kept = done, 0, 0
        while done < len(starts) and held < BUFFERED:
            for arc in range(starts[done], stops[done]):
                heads[held] = indices[arc]
                held += 1
            done += 1
        for k in range(held):
            heads[k] = rank[heads[k]]
        k = 0
        for i in range(first, done):
            observation += i == bounds[observation + 1]
            start, later, backwards = bounds[observation], bounds[observation + 1], False
            later = later if later > n_sources else n_sources
            for arc in range(starts[i], stops[i]):
                head = heads[k]
                heads[kept], tails[kept], ids[kept] = head, i, arc
                escape_arcs[n_escapes * filling] = arc
                k, kept, n_escapes = k + 1, kept + (head > later), n_escapes + (head == 0)
                backwards |= (head > 0) & (head <= start)
            escape_ptr[i + 1] = n_escapes
            explained_backwards += backwards
        for k in range(kept):
            place = heads[k] + 1 - filling
            heads[k] = ptr[place]
            ptr[place] += 1
        for k in range(kept * filling):
            parents[heads[k]], arcs[heads[k]] = tails[k], ids[k]
    return explained_backwards


def split(
    indptr: Array, indices: Array, cascade: Cascade, opening: int, rank: Array
) -> tuple[Array, Array, Array, Array, Array, int]:
    """The fields of `Exposure` from `ptr` to `explained_backwards`."""
    starts = indptr[cascade.vertices]
    stops = indptr[cascade.vertices + 1]
    spare = np.zeros(1, np.int32)
    ptr, escape_ptr = np.zeros(cascade.size + 2, np.int64), np.zeros(cascade.size + 1, np.int64)
    buffer = np.empty((3, BUFFERED + (stops - starts).max()), np.int32)
    out = Collected(ptr, spare, spare, escape_ptr, spare, buffer, int(cascade.bounds[opening]))
    collect(indices, starts, stops, cascade.bounds, rank, out, False)
    np.cumsum(ptr, out=ptr)
    parents, arcs, escapes = (np.empty(n, np.int32) for n in (ptr[-1], ptr[-1], escape_ptr[-1] + 1))
    out = out._replace(parents=parents, arcs=arcs, escape_arcs=escapes)
    backwards = collect(indices, starts, stops, cascade.bounds, rank, out, True)
    return ptr[:-1], parents, arcs, escape_ptr, escapes[:-1], backwards


@kernel
def into(indptr: Array, indices: Array, is_kept: Array) -> tuple[Array, Array]:
    """The rows' pointers if only the arcs to some vertices are kept, and those arcs."""
    kept_ptr, arcs, count = np.zeros(len(indptr), np.int32), np.empty(len(indices) + 1, np.int32), 0
    for u in range(len(indptr) - 1):
        for arc in range(indptr[u], indptr[u + 1]):
            arcs[count] = arc
            count += is_kept[np.uint32(indices[arc])]
        kept_ptr[u + 1] = count
    return kept_ptr, arcs[:count]


@kernel_once_it_pays(lambda ptr, *rest: 2 * len(ptr))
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


def opening_run(indptr: Array, indices: Array, cascade: Cascade) -> int:
    """How many observations pass before one holds a vertex with an arc from an earlier one."""
    count = 1
    while True:  # the run is nearly always short, so look at few and then at more
        count = min(2 * count, cascade.n_observations)
        vertices = cascade.vertices[: cascade.bounds[count]]
        observation = labels(cascade.bounds[: count + 1])
        tails = vertices[: cascade.bounds[count - 1]]
        degrees = indptr[tails + 1] - indptr[tails]
        seen_in = np.zeros(cascade.n_vertices, np.int32)
        seen_in[vertices] = observation
        heads = seen_in[indices[gathered(indptr[tails], degrees)]]
        reached = heads[heads > np.repeat(observation[: len(tails)], degrees)]
        if len(reached) or count == cascade.n_observations:
            return int(reached.min(initial=count))


@kernel
def ties(
    indptr: Array, indices: Array, vertices: Array, observations: Array, n_vertices: int
) -> Array:
    """For each of the ranks `vertices`, its arcs from others of its own observation."""
    seen_in, counts = np.zeros(n_vertices, np.int32), np.zeros(n_vertices, np.int32)
    for i in range(len(vertices)):
        seen_in[vertices[i]] = observations[i] + 1
    for u in vertices:
        for arc in range(indptr[u], indptr[u + 1]):
            if seen_in[indices[arc]] == seen_in[u]:
                counts[indices[arc]] += 1
    return counts[vertices]
