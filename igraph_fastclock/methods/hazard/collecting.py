"""The loops that build a table of `Exposures`."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...core import cores
from ...core.jit import ROWS_AHEAD, kernel, kernel_once_it_pays, prefetch
from ...core.numbering import hashed, numbered
from ...core.types import Array

_BUFFERED = 2048  # arcs, so that a batch stays in the fastest cache


class Strata(NamedTuple):
    """What tells censored vertices apart besides their senders. Empty arrays say nothing."""

    of_arcs: Array = np.empty(0, np.int32)  # (n_arcs,)
    of_vertices: Array = np.empty(0, np.int32)  # (n_vertices,)
    #: (n_strata,) of the strata of vertices: how many each has, and one of them.
    sizes: Array = np.empty(0, np.int64)
    members: Array = np.empty(0, np.int32)

    @classmethod
    def of(cls, of_arcs: Array, of_vertices: Array) -> "Strata":
        """Count the strata that these two arrays, `of_arcs` and `of_vertices`, give."""
        sizes = np.bincount(of_vertices)
        members = np.zeros(len(sizes), np.int32)
        members[of_vertices] = np.arange(len(of_vertices), dtype=np.int32)
        return cls(of_arcs, of_vertices, sizes, members)


class _Rows(NamedTuple):
    """The arcs that leave a cascade's vertices."""

    indices: Array  # (n_arcs,) the head of each arc of the network
    starts: Array  # (n_ranks,) each rank's first arc ...
    stops: Array  # (n_ranks,) ... and the end of its arcs
    bounds: Array  # (n_observations + 1,) as in `Cascade`
    #: (n_vertices,) each vertex's rank plus one, negated if no arc to it is kept; 0 if censored.
    rank: Array
    any_order: bool  # whether an arc is kept even if its head was infected no later


class _Collected(NamedTuple):
    """The rows that lead to cases; and by sender, the *escapes*, which lead to the censored."""

    senders: Array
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
        ``out.senders`` for the next of them.
    buffer : (4, more than a batch and a row) array
        Room to work in.
    out : _Collected
        The first call puts the number of rank u's escapes at ``escape_ptr[u + 1]``.

    Returns
    -------
    int
        The ranks with an arc to an earlier observation, which the reversed graph would explain.
    """
    indices, starts, stops, bounds, rank, any_order = rows
    senders, arcs, escape_ptr, escape_arcs = out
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
            later, escapes_before = 0 if any_order else later, n_escapes
            for arc in range(starts[u], stops[u]):
                head = heads[k]
                heads[kept], tails[kept], ids[kept], escapes[n_escapes] = head, u, arc, arc
                k, kept, n_escapes = k + 1, kept + (head > later), n_escapes + (head == 0)
                backwards |= (head != 0) & (abs(head) <= earlier)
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
                prefetch(senders, soon)
                prefetch(arcs, soon)
                senders[heads[k]], arcs[heads[k]] = tails[k], ids[k]
            for k in range(n_escapes):
                escape_arcs[escape_ptr[batch_start] + k] = escapes[k]
    return explained_backwards


@kernel_once_it_pays(lambda indices, rank, strata, out, *rest: 12 * len(out.escape_arcs))
def _classes(
    indices: Array, rank: Array, strata: Strata, out: _Collected, first_row: int
) -> tuple[Array, Array, Array]:
    """Gather the censored vertices that met the same escapes, and add the rows of one of each.

    A vertex is known by the sum of its escapes' hashes. Its place among those that some escape
    reaches is kept in `rank`, as minus that place, less one.

    Returns
    -------
    ends, members, counts : (n_classes,) arrays
        Where each class's rows end, one of its vertices, and their number.
    """
    senders, arcs, escape_ptr, escape_arcs = out
    keys, heads = np.zeros(len(escape_arcs), np.uint64), np.zeros(len(escape_arcs), np.int32)
    lengths, n_reached = np.zeros(len(escape_arcs), np.int64), 0
    for u in range(len(escape_ptr) - 1):
        for arc in escape_arcs[escape_ptr[u] : escape_ptr[u + 1]]:
            v = indices[arc]
            if rank[v] == 0:
                stratum = strata.of_vertices[v] if len(strata.of_vertices) else 0
                heads[n_reached], keys[n_reached] = v, hashed(np.int64(stratum))
                n_reached += 1
                rank[v] = -n_reached
            stratum = strata.of_arcs[arc] if len(strata.of_arcs) else 0
            keys[-rank[v] - 1] += hashed((u + 1) * 2**32 + np.int64(stratum))
            lengths[-rank[v] - 1] += 1
    classes, firsts = numbered(keys[:n_reached])
    ends, members = np.zeros(len(firsts), np.int64), np.zeros(len(firsts), np.int32)
    counts = np.zeros(len(firsts))
    for own in classes:
        counts[own] += 1
    for own in range(len(firsts)):
        ends[own], members[own] = first_row, heads[firsts[own]]
        first_row += lengths[firsts[own]]
    for u in range(len(escape_ptr) - 1):
        for arc in escape_arcs[escape_ptr[u] : escape_ptr[u + 1]]:
            own = classes[-rank[indices[arc]] - 1]
            if members[own] == indices[arc]:
                senders[ends[own]], arcs[ends[own]] = u, arc
                ends[own] += 1
    return ends, members, counts


def by_receiver(
    indptr: Array,
    indices: Array,
    vertices: Array,
    bounds: Array,
    rank: Array,
    strata: Strata,
    any_order: bool,
) -> tuple[Array, Array, Array, Array, Array, int]:
    """Sort the arcs that leave a cascade by their receivers, with a counting sort.

    `rank` and `any_order` are as in `_Rows`, and `rank` is used up.

    Returns
    -------
    ptr, senders, arcs : arrays
        As in `Exposures`, without the censored vertices that no arc reaches.
    members, counts : (n_classes,) arrays
        One vertex of each censored receiver, and their number.
    n_backwards : int
        As in `Exposures`.
    """
    starts, stops = indptr[vertices], indptr[vertices + 1]
    rows = _Rows(indices, starts, stops, bounds, rank, any_order)
    degrees, nothing = stops - starts, np.empty(0, np.int32)
    parts = cores.even_slices(degrees)
    places = np.zeros((len(parts), len(vertices) + 1), np.int32)
    buffers = np.empty((len(parts), 4, _BUFFERED + degrees.max()), np.int32)

    def run(out: _Collected, filling: bool, k: int) -> int:
        return _collect(rows, parts[k].start, parts[k].stop, places[k], buffers[k], out, filling)

    escape_ptr = np.zeros(len(vertices) + 1, np.int64)
    cores.in_parts(
        partial(run, _Collected(nothing, nothing, escape_ptr, nothing), False), len(parts)
    )
    escape_ptr.cumsum(out=escape_ptr)
    ptr = free = places.sum(axis=0, dtype=np.int32).cumsum(dtype=np.int64)
    for own in places[::-1]:  # within a head's arcs, each part's come before the next one's
        own[:] = free = free - own
    senders, arcs = np.empty((2, ptr[-1] + escape_ptr[-1]), np.int32)
    filled = _Collected(senders, arcs, escape_ptr, np.empty(escape_ptr[-1], np.int32))
    n_backwards = sum(cores.in_parts(partial(run, filled, True), len(parts)))
    ends, members, counts = _classes(indices, rank, strata, filled, ptr[-1])
    ptr = np.concatenate((ptr, ends))
    return ptr, senders[: ptr[-1]], arcs[: ptr[-1]], members, counts, int(n_backwards)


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


@kernel_once_it_pays(lambda indptr, indices, vertices, bounds: 2 * len(vertices))
def opening_run(indptr: Array, indices: Array, vertices: Array, bounds: Array) -> int:
    """Count the observations before the first in which a vertex has an arc from an earlier one."""
    is_reached = np.zeros(len(indptr) - 1, np.bool_)
    for observation in range(len(bounds) - 1):
        seen = vertices[bounds[observation] : bounds[observation + 1]]
        for v in seen:
            if is_reached[v]:
                return observation
        for u in seen:
            for arc in range(indptr[u], indptr[u + 1]):
                is_reached[indices[arc]] = True
    return len(bounds) - 1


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
