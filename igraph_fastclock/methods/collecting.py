"""The loops that build an `Exposure`."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..core import cores
from ..core.cascade import Cascade
from ..core.jit import ROWS_AHEAD, kernel, kernel_once_it_pays, prefetch
from ..core.numbering import gathered, labels
from ..core.types import Array

_BUFFERED = 2048  # arcs, so that a batch stays in the fastest cache


class _Rows(NamedTuple):
    """The arcs that leave a cascade's vertices."""

    indices: Array  # (n_arcs,) the head of each arc of the network
    starts: Array  # (n_ranks,) each rank's first arc ...
    stops: Array  # (n_ranks,) ... and the end of its arcs
    bounds: Array  # (n_observations + 1,) as in `Cascade`
    rank: Array  # (n_vertices,) each vertex's rank plus one, or 0 if it has no time
    n_sources: int


class _Collected(NamedTuple):
    """The arrays of `Exposure` that have these names."""

    parents: Array
    arcs: Array
    escape_ptr: Array
    escape_arcs: Array


@kernel_once_it_pays(
    lambda rows, first, stop, *rest: (
        3 * (rows.stops[first:stop] - rows.starts[first:stop] + 1).sum()
    )
)
def _collect(
    rows: _Rows, first: int, stop: int, places: Array, buffer: Array, out: _Collected, filling: bool
) -> int:
    """Sort the arcs from some ranks into those to a later infection and those that escape.

    A first call only counts, and a second is `filling`. Arcs go through in batches, one stage at a
    time, so that no scattered read or write has to wait for the one before.

    Parameters
    ----------
    first, stop : int
        The range of ranks whose arcs are taken.
    places : (n_ranks + 1,) array
        At v + 1, the count of these arcs that lead to rank v. When filling, it holds the place in
        ``out.parents`` for the next of them.
    buffer : (4, more than a batch and a row) array
        Room to work in.
    out : _Collected
        The first call puts the number of rank u's escapes at ``escape_ptr[u + 1]``.

    Returns
    -------
    int
        The ranks with an arc to an earlier observation, which the reversed graph would explain.
    """
    indices, starts, stops, bounds, rank, n_sources = rows
    parents, arcs, escape_ptr, escape_arcs = out
    heads, tails, ids, escapes = buffer[0], buffer[1], buffer[2], buffer[3]
    done, observation, explained_backwards = first, 0, 0
    while bounds[observation + 1] < first:
        observation += 1
    while done < stop:
        batch_start, held, kept, n_escapes = done, 0, 0, 0
        while done < stop and held < _BUFFERED:
            soon = min(done + ROWS_AHEAD, stop - 1)
            prefetch(indices, starts[soon])
            prefetch(indices, stops[soon] - 1)
            for arc in range(starts[done], stops[done]):
                heads[held] = indices[arc]
                held += 1
            done += 1
        for k in range(held):
            heads[k] = rank[np.uint32(heads[k])]
        k = 0
        for u in range(batch_start, done):
            observation += u == bounds[observation + 1]
            earlier, later, backwards = bounds[observation], bounds[observation + 1], False
            later, escapes_before = later if later > n_sources else n_sources, n_escapes
            for arc in range(starts[u], stops[u]):
                head = heads[k]
                heads[kept], tails[kept], ids[kept], escapes[n_escapes] = head, u, arc, arc
                k, kept, n_escapes = k + 1, kept + (head > later), n_escapes + (head == 0)
                backwards |= (head > 0) & (head <= earlier)
            if not filling:
                escape_ptr[u + 1] = n_escapes - escapes_before
            explained_backwards += backwards
        for k in range(kept):
            head = np.uint32(heads[k])
            heads[k] = places[head]
            places[head] += 1
        if filling:
            for k in range(kept):
                soon = heads[min(k + ROWS_AHEAD, kept - 1)]
                prefetch(parents, soon)
                prefetch(arcs, soon)
                parents[heads[k]], arcs[heads[k]] = tails[k], ids[k]
            for k in range(n_escapes):
                escape_arcs[escape_ptr[batch_start] + k] = escapes[k]
    return explained_backwards


def split(
    indptr: Array, indices: Array, cascade: Cascade, opening: int, rank: Array
) -> tuple[Array, Array, Array, Array, Array, int]:
    """Return the fields of `Exposure` from `ptr` to `explained_backwards`, by a counting sort.

    Parameters
    ----------
    indptr, indices : (n_vertices + 1,) and (n_arcs,) arrays
        The rows of the network.
    opening : int
        The observations in step 0, to which no arc is kept.
    rank : (n_vertices,) array
        Each vertex's rank plus one, or 0 if it has no time.
    """
    starts, stops = indptr[cascade.vertices], indptr[cascade.vertices + 1]
    rows = _Rows(indices, starts, stops, cascade.bounds, rank, int(cascade.bounds[opening]))
    degrees, nothing = stops - starts, np.empty(0, np.int32)
    parts = cores.even_slices(np.append(0, degrees.cumsum()))
    places = np.zeros((len(parts), cascade.size + 1), np.int32)
    buffers = np.empty((len(parts), 4, _BUFFERED + degrees.max()), np.int32)

    def run(out: _Collected, filling: bool, k: int) -> int:
        return _collect(rows, parts[k].start, parts[k].stop, places[k], buffers[k], out, filling)

    escape_ptr = np.zeros(cascade.size + 1, np.int64)
    cores.in_parts(
        partial(run, _Collected(nothing, nothing, escape_ptr, nothing), False), len(parts)
    )
    escape_ptr.cumsum(out=escape_ptr)
    ptr = free = places.sum(axis=0, dtype=np.int32).cumsum(dtype=np.int64)
    for own in places[::-1]:  # within a head's arcs, each part's come before the next one's
        own[:] = free = free - own
    parents, arcs, escapes = (np.empty(n, np.int32) for n in (ptr[-1], ptr[-1], escape_ptr[-1]))
    filled = _Collected(parents, arcs, escape_ptr, escapes)
    return ptr, *filled, sum(cores.in_parts(partial(run, filled, True), len(parts)))


@kernel
def into(indptr: Array, indices: Array, is_kept: Array) -> tuple[Array, Array]:
    """Keep only the arcs that lead to some of the vertices.

    Parameters
    ----------
    indptr, indices : (n_vertices + 1,) and (n_arcs,) arrays
        The rows of the network.
    is_kept : (n_vertices,) array of bool
        Those vertices.

    Returns
    -------
    kept_ptr : (n_vertices + 1,) array
        The first kept arc of each vertex, and the end.
    arcs : (n_kept,) array
        The kept arcs, by their numbers in the network.
    """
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

    On sparse graphs these cuts fall just after the true boundaries, whatever the parameters.

    Parameters
    ----------
    ptr, parents : (n_ranks + 1,) and (n_parents,) arrays
        The earlier neighbours of each rank, as in `Exposure`.
    bounds : (n_observations + 1,) array
        The first rank of each observation, and the end.
    opening : int
        The number of observations in step 0.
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
    """Count the observations before the first in which a vertex has an arc from an earlier one."""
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
    """Count, for each rank, the arcs that come from other ranks of its own observation.

    Parameters
    ----------
    indptr, indices : (n_vertices + 1,) and (n_arcs,) arrays
        The rows of the network.
    vertices, observations : (n_ranks,) arrays
        The vertex and the observation of each rank.
    """
    seen_in, counts = np.zeros(n_vertices, np.int32), np.zeros(n_vertices, np.int32)
    for i in range(len(vertices)):
        seen_in[vertices[i]] = observations[i] + 1
    for u in vertices:
        for arc in range(indptr[u], indptr[u + 1]):
            if seen_in[indices[arc]] == seen_in[u]:
                counts[indices[arc]] += 1
    return counts[vertices]
