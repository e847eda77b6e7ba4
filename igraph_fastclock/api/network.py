"""`Network`: a snapshot of a Graph, a matrix or an edge table."""

from __future__ import annotations

import datetime as dt
import weakref
from contextlib import suppress
from typing import Any, NamedTuple

import igraph as ig
import numpy as np
import polars as pl

from ..core import rows, timeline
from ..core.arcs import Arcs
from ..core.errors import InputError, check_choice, listing, not_a_graph, warn_ignored
from ..core.kinds import MOST_KINDS, Labels, few_valued
from ..core.rows import Rows
from ..core.types import MODES, Array, Mode
from ..graphs import edges, naming
from ..io import contact_dates
from ..io.formats.edgelist import edges_of_frame
from ..io.text.header import is_date


class _Reading(NamedTuple):
    """All that a snapshot takes from its source."""

    rows: Rows
    directed: bool
    n_edges: int
    names: pl.Series | None
    columns: dict[str, Array]
    labels: dict[str, Labels]
    unit_weights: bool = False  # an adjacency matrix needs no copy of its ones
    dates: dict[str, tuple[Any, ...]] | None = None  # the fields of their `Stamps`


def _dates_in(columns: dict[str, Any], n_edges: int) -> dict[str, tuple[Any, ...]]:
    found = {}
    for name, values in columns.items():
        first = next((value for value in values if value not in (None, "")), None)
        if isinstance(first, dt.date | dt.timedelta) or is_date(str(first)):
            with suppress(InputError):
                found[name] = tuple(contact_dates.stamps_of({name: values}, n_edges)[name])
    return found


def _read(source: Any, mode: Mode, directed: bool, with_ids: bool) -> _Reading:
    if isinstance(source, ig.Graph):
        columns = edges.numeric_columns(source)
        others = {n: source.es[n] for n in source.es.attributes() if n not in columns}
        labels, dates = few_valued(others), _dates_in(others, source.ecount())
        found = edges.rows_of(source, None, mode, with_ids or bool(columns or labels or dates))
        graph = found, source.is_directed(), source.ecount(), naming.names(source)
        return _Reading(*graph, columns, labels, dates=dates)
    if isinstance(source, pl.DataFrame):
        return _read_table(source, mode, directed, with_ids)
    if hasattr(source, "tocsr"):
        return _read_matrix(source, mode, with_ids)
    raise not_a_graph(
        source, "an igraph.Graph, a Network, a scipy sparse matrix or a polars edge table"
    )


def _read_table(table: pl.DataFrame, mode: Mode, directed: bool, with_ids: bool) -> _Reading:
    names, tails, heads, _, attributes, _ = edges_of_frame(table)
    columns = {
        column.name: column.cast(pl.Float64).to_numpy().copy()
        for column in attributes
        if column.dtype.is_numeric()
    }
    others = {c.name: c for c in attributes if c.name not in columns}
    labels, dates = few_valued(others), _dates_in(others, len(tails))
    with_ids = with_ids or bool(columns or labels or dates)
    found = rows.of_edges(len(names), tails, heads, mode if directed else "all", with_ids)
    return _Reading(found, directed, len(tails), names, columns, labels, dates=dates)


def _read_matrix(matrix: Any, mode: Mode, with_ids: bool) -> _Reading:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"graph must be a square matrix, not one of shape {matrix.shape}")
    matrix = matrix.tocsr()
    # A symmetric matrix has an arc each way already.
    directed = mode == "out" or (matrix != matrix.T).nnz > 0
    entries = matrix.tocoo(copy=False)
    tails, heads, values = entries.row, entries.col, entries.data
    if not values.all():
        tails, heads, values = (part[values != 0] for part in (tails, heads, values))
    unit_weights = bool((values == 1).all())
    columns = {} if unit_weights else {"weight": values.astype(np.float64)}
    found = rows.of_edges(
        matrix.shape[0],
        tails.astype(np.int32, copy=False),
        heads.astype(np.int32, copy=False),
        mode if directed else "out",
        with_ids or bool(columns),
    )
    return _Reading(found, directed, len(values), None, columns, {}, unit_weights)


class _CopiedEdges:
    """The `EdgeData` of a snapshot.

    Each arc's edge id would double its memory, so without edge attributes the ids are read only
    when a sequence of values needs them, from a source that must still give the same rows.
    """

    def __init__(self, reading: _Reading, mode: Mode, source: Any = None) -> None:
        self.reading, self._mode = reading, mode
        self._source = None if source is None else weakref.ref(source)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_source": None}

    def column(self, name: str, argument: str) -> Array:
        columns = self.reading.columns
        if name == "weight" and self.reading.unit_weights:
            return np.ones(self.reading.n_edges)
        if name not in columns:
            raise InputError(
                f"{argument}: no numeric edge attribute {name!r}; "
                f"the Network has {listing(columns)}"
            )
        return columns[name]

    def times(self, name: str, argument: str) -> Any:
        """An edge attribute that holds numbers or dates."""
        if name not in (self.reading.dates or ()):
            return self.column(name, argument)
        positions, times, length, utc = (self.reading.dates or {})[name]
        present = timeline.to_series(name, times, utc)
        return present.clear(length).scatter(positions, present)

    def labels(self, name: str, argument: str) -> Labels:
        reading = self.reading
        if name in reading.labels:
            return reading.labels[name]
        if name not in reading.columns:
            raise InputError(
                f"{argument}: no edge attribute {name!r} with at most {MOST_KINDS} values; "
                f"the Network has {listing([*reading.labels, *reading.columns])}"
            )
        return Labels.of(reading.columns[name], f"{argument}={name!r}")

    def edge_ids(self, argument: str) -> Array:
        ours, source = self.reading.rows, self._source and self._source()
        if ours.edge_ids is None and source is not None:
            again = _read(source, self._mode, self.reading.directed, with_ids=True).rows
            if np.array_equal(again.indptr, ours.indptr) and np.array_equal(
                again.indices, ours.indices
            ):
                ours = ours._replace(edge_ids=again.edge_ids)
                self.reading = self.reading._replace(rows=ours)
        if ours.edge_ids is None:
            raise InputError(
                f"{argument}: the graph behind this Network has changed or is gone, so values "
                "cannot be matched to its edges; set them as an edge attribute, then build the "
                "Network"
            )
        return ours.edge_ids

    def in_degrees(self) -> Array:
        indptr, indices, _ = self.reading.rows
        return np.bincount(indices, minlength=len(indptr) - 1)

    def components(self) -> Array:
        from scipy.sparse import csgraph, csr_array

        indptr, indices, _ = self.reading.rows
        shape = (len(indptr) - 1,) * 2
        arcs = csr_array((np.ones(len(indices)), indices.copy(), indptr.copy()), shape)
        return np.asarray(csgraph.connected_components(arcs, connection="weak")[1])

    def isolated(self) -> Array:
        indptr, indices, _ = self.reading.rows
        is_joined = np.diff(indptr) > 0
        if not is_joined.all():
            is_joined[indices] = True
        return np.flatnonzero(~is_joined)


class Network:
    """A read-only, compact snapshot of a graph, accepted wherever a graph is.

    Reading edges out of igraph costs more than most estimates, so build a Network once for
    many cascades. Nothing is stored on it: pass times as values, and ``store`` is ignored.

    Parameters
    ----------
    graph : igraph.Graph, scipy sparse matrix or polars.DataFrame
        Each non-zero ``[u, v]`` of a matrix is an arc from ``u`` to ``v``, and its value is
        the edge attribute ``"weight"``; a symmetric one is the same in every mode. A table is read
        as `read_graph` reads it, and is undirected unless ``directed=True``.
    mode : {"out", "in", "all"}
        Spread along the edges, against them, or both ways.
    directed : bool, optional
        For a table only.

    Notes
    -----
    It takes 4 bytes per arc and 4 per vertex. Edge attributes of numbers or dates are copied too,
    at 4 more bytes per arc and 8 per edge and attribute, and so are those that could serve as
    ``kinds``, at 1 per edge.

    Examples
    --------
    >>> fc.Network(ig.Graph.Ring(5))
    Network(5 vertices, 10 arcs, mode='out')
    """

    def __init__(self, graph: Any, *, mode: Mode = "out", directed: bool | None = None) -> None:
        check_choice("mode", mode, MODES)
        if directed is not None and not isinstance(graph, pl.DataFrame):
            raise InputError("directed applies to an edge table only; use mode for other graphs")
        self._hold(_read(graph, mode, bool(directed), with_ids=False), mode, graph)
        warn_if_mode_is_idle(mode, self._arcs.directed)

    def _hold(self, reading: _Reading, mode: Mode, source: Any = None) -> None:
        indptr, indices, _ = reading.rows.sealed()
        self._names, self._edges = reading.names, _CopiedEdges(reading, mode, source)
        self._arcs = Arcs(indptr, indices, mode, reading.directed, reading.n_edges, self._edges)

    def __getstate__(self) -> dict[str, Any]:
        """Plain values, under the names that release 1 gave them."""
        values = self._edges.reading._asdict() | {"rows": tuple(self._edges.reading.rows)}
        return {f"_{name}": value for name, value in values.items()} | {"_mode": self.mode}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = {"_labels": {}, "_dates": None} | state
        reading = _Reading(*(state[f"_{name}"] for name in _Reading._fields))
        self._hold(reading._replace(rows=Rows(*reading.rows)), state["_mode"])

    @property
    def mode(self) -> Mode:
        """The direction of spread that the snapshot was built for."""
        return self._arcs.mode

    @property
    def n_vertices(self) -> int:
        """The number of vertices."""
        return self._arcs.n_vertices

    @property
    def n_arcs(self) -> int:
        """The number of stored arcs: two per undirected edge, none for a loop."""
        return self._arcs.n_arcs

    @property
    def nbytes(self) -> int:
        """The memory held, in bytes."""
        arrays = [*self._edges.reading.rows, *self._edges.reading.columns.values()]
        arrays += [labels.codes for labels in self._edges.reading.labels.values()]
        names = 0 if self._names is None else int(self._names.estimated_size())
        return names + sum(array.nbytes for array in arrays if array is not None)

    def __repr__(self) -> str:
        return f"Network({self.n_vertices:,} vertices, {self.n_arcs:,} arcs, mode={self.mode!r})"


def warn_if_mode_is_idle(mode: Mode, directed: bool) -> None:
    if mode == "in" and not directed:
        warn_ignored("mode='in'", "the graph is undirected; a file needs directed=True")


def of_arcs(n_vertices: int, tails: Array, heads: Array, names: pl.Series | None) -> Network:
    """Arcs with one tail keep their order."""
    found, network = rows.of_edges(n_vertices, tails, heads, "out", False), Network.__new__(Network)
    network._hold(_Reading(found, True, len(tails), names, {}, {}), "out")
    return network
