"""A Graph's edges, as rows of arcs."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache
from itertools import chain, repeat
from typing import Any

import igraph as ig
import numpy as np

from ..core import ids, rows
from ..core.arcs import Arcs
from ..core.errors import InputError, InputTypeError, listing
from ..core.kinds import Labels
from ..core.rows import Rows
from ..core.types import MODES, Array, Mode

_KNOWN_LAYOUTS = ("1.0.",)
_ARCS_PER_QUESTION = 30  # that can be read in the time that igraph takes to give one degree
_FEWEST_ARCS_FOR_MEMORY = 10**6  # below this, compiling the kernels takes longer than they save


def attribute(graph: ig.Graph, name: str, argument: str) -> list[Any]:
    if name not in graph.es.attributes():
        raise InputError(
            f"{argument}: no edge attribute {name!r}; "
            f"the graph has {listing(graph.es.attributes())}"
        )
    values: list[Any] = graph.es[name]
    return values


def column(graph: ig.Graph, name: str, argument: str) -> Array:
    values = attribute(graph, name, argument)
    try:
        return np.array(values, dtype=np.float64).reshape(graph.ecount())
    except (TypeError, ValueError) as error:
        raise InputTypeError(
            f"{argument}: edge attribute {name!r} must hold a number per edge ({error})"
        ) from None


def labels(graph: ig.Graph, name: str, argument: str) -> Labels:
    return Labels.of(attribute(graph, name, argument), f"{argument}={name!r}")


def numeric_columns(graph: ig.Graph) -> dict[str, Array]:
    columns = {}
    for name in graph.es.attributes():
        try:
            columns[name] = column(graph, name, name)
        except InputTypeError:
            continue
    return columns


class _GraphEdges:
    """The `EdgeData` of a Graph that stays as it is for the length of one call."""

    def __init__(self, graph: ig.Graph, vertices: Array | None, mode: Mode, found: Rows) -> None:
        self._graph, self._vertices, self._mode = graph, vertices, mode
        self._indptr, self._heads = found.indptr, found.indices

    def column(self, name: str, argument: str) -> Array:
        return column(self._graph, name, argument)

    def labels(self, name: str, argument: str) -> Labels:
        return labels(self._graph, name, argument)

    def edge_ids(self, argument: str) -> Array:
        return np.asarray(rows_of(self._graph, self._vertices, self._mode, True).edge_ids)

    def in_degrees(self) -> Array:
        is_one_way = self._graph.is_directed() and self._mode != "all"
        degrees = np.diff(self._indptr) * (not is_one_way)  # where the rows tell, igraph is spared
        others = np.flatnonzero(degrees == 0)
        against = {"out": "in", "in": "out", "all": "all"}[self._mode]
        degrees[others] = self._graph.degree(others.tolist(), against, loops=False)
        return np.asarray(degrees)

    def components(self) -> Array:
        return np.array(ig.GraphBase.connected_components(self._graph, "weak"), np.int32)

    def isolated(self) -> Array:
        may_be = np.diff(self._indptr) == 0
        if _ARCS_PER_QUESTION * np.count_nonzero(may_be) > len(self._heads):
            may_be[self._heads] = False
        others = np.flatnonzero(may_be)
        degrees = np.array(self._graph.degree(others.tolist(), "all", loops=False), int)
        return others[np.flatnonzero(degrees == 0)]


def arcs_of(graph: ig.Graph, vertices: Array | None, mode: Mode) -> Arcs:
    """The arcs that leave `vertices` (default: all)."""
    if vertices is not None:
        many = 20 * len(vertices) > graph.vcount()
        vertices = np.flatnonzero(np.bincount(vertices) > 0) if many else np.sort(vertices)
    found = rows_of(graph, vertices, mode, with_ids=False)
    edges = _GraphEdges(graph, vertices, mode, found)
    return Arcs(found.indptr, found.indices, mode, graph.is_directed(), graph.ecount(), edges)


def rows_of(graph: ig.Graph, vertices: Array | None, mode: Mode, with_ids: bool) -> Rows:
    """The rows of ascending `vertices` (default: all); the others are left empty."""
    vertices = np.arange(graph.vcount()) if vertices is None else vertices
    most_arcs = 2 * graph.ecount()
    quick = most_arcs <= rows.MAX_ARCS and _suits_memory(graph, len(vertices))
    return (_rows_from_memory if quick else _rows_from_methods)(graph, vertices, mode, with_ids)


def signatures(graph: ig.Graph, vertices: Array) -> Array:
    """A number for each vertex's set of edge ids. Moving vertices leaves those ids alone."""
    quick = _suits_memory(graph, len(vertices))
    return (_signatures_from_memory if quick else _signatures_from_methods)(graph, vertices)


def _suits_memory(graph: ig.Graph, n_rows: int) -> bool:
    arcs = n_rows * (2 * graph.ecount() / max(1, graph.vcount()) + 5)
    return bool(arcs >= _FEWEST_ARCS_FOR_MEMORY) and memory_is_readable()


@cache
def memory_is_readable() -> bool:
    """Whether this igraph is known to have the layout of `memory`, and a probe reads back right."""
    known = ig.__version__.startswith(_KNOWN_LAYOUTS) and ig.__igraph_version__.startswith("1.0.")
    if not (known and sys.maxsize > 2**32 and ig._igraph.INTEGER_SIZE == 64):
        return False
    pairs, vertices = [(0, 1), (3, 1), (2, 2), (1, 2), (0, 1)], np.arange(5)
    readers = _rows_from_memory, _rows_from_methods
    return all(
        all(map(np.array_equal, *(read(probe, vertices, mode, True) for read in readers)))
        for probe in (ig.Graph(5, pairs, directed) for directed in (True, False))
        for mode in MODES
    )


def _rows_from_memory(graph: ig.Graph, vertices: Array, mode: Mode, with_ids: bool) -> Rows:
    from . import memory

    both = not graph.is_directed()
    indptr, indices, edge_ids = memory.rows(
        graph._raw_pointer(),
        graph.vcount(),
        vertices.astype(np.int64),
        both or mode != "in",
        both or mode != "out",
        not both,
        with_ids,
        # NumPy asks for large pages and numba does not. Those left untouched cost nothing.
        np.empty(2 * graph.ecount(), np.int32),
    )
    return Rows(indptr, indices, edge_ids if with_ids else None).sealed()


def _signatures_from_memory(graph: ig.Graph, vertices: Array) -> Array:
    from . import memory

    return np.asarray(memory.edge_signatures(graph._raw_pointer(), graph.vcount())[vertices])


def _streamed(
    method: Callable[..., list[int]], graph: ig.Graph, vertices: Array, mode: Mode, total: int
) -> Array:
    """A list per vertex, joined. That is quicker than any whole-graph export that igraph has."""
    lists = map(method, repeat(graph), vertices.tolist(), repeat(mode))
    return np.fromiter(chain.from_iterable(lists), np.int32, total)


def _rows_from_methods(graph: ig.Graph, vertices: Array, mode: Mode, with_ids: bool) -> Rows:
    degrees = np.array(graph.degree(vertices.tolist(), mode), np.int64)
    total = int(degrees.sum())
    rows.check_size(graph.vcount(), total)
    heads = _streamed(ig.GraphBase.neighbors, graph, vertices, mode, total)
    tails = np.repeat(vertices.astype(np.int32), degrees)
    is_arc, counts = heads != tails, np.zeros(graph.vcount() + 1, np.int32)
    counts[vertices + 1] = degrees
    np.subtract.at(counts, tails[~is_arc] + 1, 1)
    edge_ids = None
    if with_ids:
        edge_ids = _streamed(ig.GraphBase.incident, graph, vertices, mode, total)[is_arc]
    return Rows(np.cumsum(counts, dtype=np.int32), heads[is_arc], edge_ids).sealed()


def _signatures_from_methods(graph: ig.Graph, vertices: Array) -> Array:
    ends = np.cumsum([0, *graph.degree(vertices.tolist(), "all")])
    edge_ids = _streamed(ig.GraphBase.incident, graph, vertices, "all", ends[-1])
    sums = np.zeros(len(edge_ids) + 1, np.uint64)
    np.cumsum(ids.scrambled(edge_ids.astype(np.uint64)), out=sums[1:])
    return np.asarray(np.diff(sums[ends]))
