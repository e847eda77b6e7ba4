"""A graph's arcs as compressed sparse rows, read from a Graph, a matrix or an edge table."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterator
from itertools import chain, repeat
from typing import Any, NamedTuple

import igraph as ig
import numpy as np
import polars as pl

from . import attributes, ids, kernels
from ._types import Array, Mode
from .errors import InputError, InputTypeError, check_choice, listing
from .models import Rule, StepModel

MAX_ARCS = 2**31 - 1


class _Rows(NamedTuple):
    indptr: Array
    indices: Array
    edge_ids: Array | None


class Network:
    """A read-only, compact snapshot of a graph, accepted wherever a graph is.

    Reading edges out of igraph costs more than most estimates, so build a Network once for
    many cascades. Nothing is stored on it: pass times as values, and ``store`` is ignored.

    Parameters
    ----------
    graph : igraph.Graph, scipy sparse matrix or polars.DataFrame
        Each non-zero ``[u, v]`` of a matrix is an arc from ``u`` to ``v``, and its value is
        the edge attribute ``"weight"``. A table is read as `read_graph` reads it, and is
        undirected unless ``directed=True``.
    mode : {"out", "in", "all"}
        Spread along the edges, against them, or both ways.
    directed : bool, optional
        For a table only.

    Notes
    -----
    It takes 4 bytes per arc and 4 per vertex. Numeric edge attributes are copied too, at 4
    more bytes per arc and 8 per edge and attribute.

    Examples
    --------
    >>> fc.Network(ig.Graph.Ring(5))
    Network(5 vertices, 10 arcs, mode='out')
    """

    _last_rule: tuple[StepModel, Rule] | None = None

    def __init__(self, graph: Any, *, mode: Mode = "out", directed: bool | None = None) -> None:
        check_choice("mode", mode, ("out", "in", "all"))
        if directed is not None and not isinstance(graph, pl.DataFrame):
            raise InputError("directed applies to an edge table only; use mode for other graphs")
        self._mode: Mode = mode
        self._names: pl.Series | None = None
        self._columns: dict[str, Array] = {}
        self._in_degree: Array | None = None
        self._source: Callable[[], Any] | None = None
        self._directed, self._unit_weights = bool(directed), False
        self._rows = self._read(graph, with_ids=False)
        self._source = weakref.ref(graph)

    def _read(self, graph: Any, with_ids: bool) -> _Rows:
        if isinstance(graph, ig.Graph):
            self._directed, self._n_edges = graph.is_directed(), graph.ecount()
            self._names = attributes.names(graph)
            self._columns = attributes.numeric_edge_columns(graph)
            return _graph_rows(graph, None, self._mode, with_ids or bool(self._columns))
        if isinstance(graph, pl.DataFrame):
            from .io.edges import edges_of_frame

            edges = edges_of_frame(graph)
            self._names, self._n_edges = edges.names, len(edges.tails)
            self._columns = {
                column.name: column.cast(pl.Float64).to_numpy().copy()
                for column in edges.columns
                if column.dtype.is_numeric()
            }
            n, tails, heads = len(edges.names), edges.tails, edges.heads
        elif hasattr(graph, "tocsr"):
            n, tails, heads = self._matrix_edges(graph)
        else:
            raise InputTypeError(
                "graph must be an igraph.Graph, a Network, a scipy sparse matrix or a polars "
                f"edge table, not {type(graph).__name__}"
            )
        both = self._mode == "all" or not self._directed
        _check_size(n, len(tails) * (1 + both))
        if self._mode == "in":
            tails, heads = heads, tails
        with_ids = with_ids or bool(self._columns)
        indptr, indices, edge_ids = kernels.rows.from_edges(n, tails, heads, both, with_ids)
        return _sealed(indptr, indices, edge_ids if with_ids else None)

    def _matrix_edges(self, matrix: Any) -> tuple[int, Array, Array]:
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"graph must be a square matrix, not one of shape {matrix.shape}")
        entries = matrix.tocsr().tocoo(copy=False)
        tails, heads, values = entries.row, entries.col, entries.data
        if not values.all():
            tails, heads, values = (part[values != 0] for part in (tails, heads, values))
        self._directed, self._n_edges = True, len(values)
        self._unit_weights = bool((values == 1).all())  # an adjacency matrix needs no copy
        self._columns = {} if self._unit_weights else {"weight": values.astype(np.float64)}
        return (
            matrix.shape[0],
            tails.astype(np.int32, copy=False),
            heads.astype(np.int32, copy=False),
        )

    @property
    def mode(self) -> Mode:
        """The direction of spread that the snapshot was built for."""
        return self._mode

    @property
    def n_vertices(self) -> int:
        """The number of vertices."""
        return len(self._rows.indptr) - 1

    @property
    def n_arcs(self) -> int:
        """The number of stored arcs: two per undirected edge, none for a loop."""
        return len(self._rows.indices)

    @property
    def nbytes(self) -> int:
        """The memory held, in bytes."""
        arrays = [*self._rows, *self._columns.values(), self._in_degree]
        names = 0 if self._names is None else int(self._names.estimated_size())
        return names + sum(array.nbytes for array in arrays if array is not None)

    def __repr__(self) -> str:
        return f"Network({self.n_vertices:,} vertices, {self.n_arcs:,} arcs, mode={self.mode!r})"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_source": None, "_last_rule": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _rows=_sealed(*state["_rows"]))

    @property
    def _one_way(self) -> bool:
        return self._directed and self._mode != "all"

    def _in_degrees(self) -> Array:
        if self._in_degree is None:
            self._in_degree = kernels.rows.in_degrees(self.n_vertices, self._rows.indices)
        return self._in_degree

    def _rule(self, model: StepModel) -> Rule:
        """Both are immutable, so many cascades can share the work of laying values along arcs."""
        last = self._last_rule
        if last is None or last[0] is not model:
            last = self._last_rule = model, model.rule(self)
        return last[1]

    def _edge_column(self, name: str, argument: str) -> Array:
        if name == "weight" and self._unit_weights:
            return np.ones(self._n_edges)
        if name not in self._columns:
            raise InputError(
                f"{argument}: no numeric edge attribute {name!r}; "
                f"the Network has {listing(self._columns)}"
            )
        return self._columns[name]

    def _edge_ids(self, argument: str) -> Array:
        """The edge of each arc. It doubles the memory, so it is read only when first needed."""
        if self._rows.edge_ids is not None:
            return self._rows.edge_ids
        source = None if self._source is None else self._source()
        if source is not None:
            twin = object.__new__(Network)
            twin.__dict__.update(self.__dict__)
            rows = twin._read(source, with_ids=True)
            if rows.edge_ids is not None and all(map(np.array_equal, rows[:2], self._rows[:2])):
                self._rows = self._rows._replace(edge_ids=rows.edge_ids)
                return rows.edge_ids
        raise InputError(
            f"{argument}: the graph behind this Network has changed or is gone, so values cannot "
            "be matched to its edges; set them as an edge attribute, then build the Network"
        )


class _Neighbourhood(Network):
    """The rows of a few vertices of a Graph, for the length of one call."""

    def __init__(self, graph: ig.Graph, vertices: Array | None, mode: Mode) -> None:
        check_choice("mode", mode, ("out", "in", "all"))
        self._graph, self._mode = graph, mode
        self._vertices = None if vertices is None else np.sort(vertices)
        self._directed, self._n_edges = graph.is_directed(), graph.ecount()
        self._names, self._columns, self._in_degree = None, {}, None
        self._rows = _graph_rows(graph, self._vertices, mode, with_ids=False)

    def _in_degrees(self) -> Array:
        reached = np.zeros(self.n_vertices, dtype=bool)
        reached[self._rows.indices] = True
        vertices = np.flatnonzero(reached)
        against = {"out": "in", "in": "out", "all": "all"}[self._mode]
        degrees = np.zeros(self.n_vertices, dtype=np.int32)
        if len(vertices):
            degrees[vertices] = self._graph.degree(vertices.tolist(), against, loops=False)
        return degrees

    def _edge_column(self, name: str, argument: str) -> Array:
        return attributes.edge_column(self._graph, name, argument)

    def _edge_ids(self, argument: str) -> Array:
        edge_ids = _graph_rows(self._graph, self._vertices, self._mode, with_ids=True).edge_ids
        assert edge_ids is not None
        return edge_ids


def as_network(graph: Any, mode: Mode, vertices: Array | None = None) -> Network:
    """The caller's Network, or the rows of a Graph that leave `vertices` (default: all)."""
    if isinstance(graph, ig.Graph):
        return _Neighbourhood(graph, vertices, mode)
    if not isinstance(graph, Network):
        return Network(graph, mode=mode)
    check_choice("mode", mode, ("out", "in", "all"))
    if mode not in ("out", graph.mode) and graph._directed:
        raise InputError(
            f"mode={mode!r}, but the Network was built with mode={graph.mode!r}; "
            "give the mode when you build it"
        )
    return graph


def vertex_count(graph: Any) -> int:
    if isinstance(graph, Network):
        return graph.n_vertices
    if isinstance(graph, ig.Graph):
        return int(graph.vcount())
    raise InputTypeError(
        f"graph must be an igraph.Graph or a Network, not {type(graph).__name__}; "
        "Network(...) takes a sparse matrix or an edge table"
    )


def vertex_names(graph: Any, vertices: Array | None = None) -> pl.Series | None:
    if not isinstance(graph, Network):
        return attributes.names(graph, vertices)
    return graph._names if graph._names is None or vertices is None else graph._names[vertices]


def find_vertices(graph: Any, keys: list[Any], argument: str) -> Array:
    """Vertex ids for igraph's two kinds of key: an int is an id, and text is a name."""
    n = vertex_count(graph)
    found = np.full(len(keys), -1, dtype=np.int64)
    by_name = []
    for position, key in enumerate(keys):
        key = key.index if isinstance(key, ig.Vertex) else key
        if isinstance(key, str):
            by_name.append(position)
        elif isinstance(key, bool) or not isinstance(key, int | np.integer):
            raise InputTypeError(f"{argument} must name vertices by id or name, not by {key!r}")
        elif 0 <= key < n:
            found[position] = key
    if by_name:
        wanted = ids.from_values(keys[position] for position in by_name)
        found[by_name] = ids.locate(wanted, vertex_names(graph), n).fill_null(-1).to_numpy()
    if unknown := [keys[position] for position in np.flatnonzero(found < 0)]:
        raise InputError(
            f"{argument} names {len(unknown)} vertices that are not among the graph's {n}: "
            + listing(unknown, 5)
        )
    return found


def _check_size(n_vertices: int, n_arcs: int) -> None:
    if max(n_vertices, n_arcs) > MAX_ARCS:
        raise InputError(
            f"graph is past the limit of {MAX_ARCS:,} vertices or arcs; "
            "keep only the edges that leave infected vertices"
        )


def _sealed(indptr: Array, indices: Array, edge_ids: Array | None) -> _Rows:
    indptr.flags.writeable = indices.flags.writeable = False
    return _Rows(indptr, indices, edge_ids)


def _graph_rows(graph: ig.Graph, vertices: Array | None, mode: Mode, with_ids: bool) -> _Rows:
    """Stream neighbour lists, which is quicker than any whole-graph export that igraph has."""
    n = graph.vcount()
    chosen = range(n) if vertices is None else vertices.tolist()
    degrees = np.zeros(n + 1, dtype=np.int64)
    rows = slice(1, None) if vertices is None else vertices + 1
    degrees[rows] = graph.degree(None if vertices is None else chosen, mode)
    total = int(degrees.sum())
    _check_size(n, total)

    def stream(method: Callable[..., list[int]]) -> Array:
        lists: Iterator[list[int]] = map(method, repeat(graph), chosen, repeat(mode))
        return np.fromiter(chain.from_iterable(lists), np.int32, total)

    indptr = np.cumsum(degrees, dtype=np.int32)
    indices = stream(ig.GraphBase.neighbors)
    edge_ids = stream(ig.GraphBase.incident) if with_ids else np.empty(0, np.int32)
    kept = kernels.rows.drop_loops(indptr, indices, edge_ids)
    if kept < total:
        indices, edge_ids = indices[:kept].copy(), edge_ids[:kept].copy()
    return _sealed(indptr, indices, edge_ids if with_ids else None)
