"""From the ways in which users refer to vertices to their ids, on a Graph or a Network."""

from __future__ import annotations

from typing import Any

import igraph as ig
import numpy as np
import polars as pl

from ..core import ids
from ..core.errors import InputError, InputTypeError, listing, not_a_graph, warn
from ..core.types import Array
from ..graphs import naming
from .network import Network


def vertex_count(graph: Any) -> int:
    if isinstance(graph, Network):
        return graph.n_vertices
    if isinstance(graph, ig.Graph):
        return int(graph.vcount())
    hint = "Network(...) takes a sparse matrix or an edge table"
    raise not_a_graph(graph, "an igraph.Graph or a Network", hint)


def vertex_names(graph: Any, vertices: Array | None = None) -> pl.Series | None:
    if not isinstance(graph, Network):
        return naming.names(graph, vertices)
    return graph._names if graph._names is None or vertices is None else graph._names[vertices]


def name_ranks(graph: Any, vertices: Array) -> Array | None:
    """Numbers that put these vertices in the order of their names, if they have names."""
    names = vertex_names(graph, vertices)
    return None if names is None else names.rank("ordinal").fill_null(0).to_numpy()


def locate(graph: Any, wanted: pl.Series) -> pl.Series:
    """The vertex of each canonical id; null where there is none."""
    n = vertex_count(graph)
    found = ids.locate(wanted, vertex_names(graph), n)
    # Ids that an importer left on the graph do not stop anyone from counting its vertices.
    unnamed = isinstance(graph, ig.Graph) and "name" not in graph.vs.attributes()
    return ids.locate(wanted, None, n) if unnamed and not found.count() else found


def find_vertices(graph: Any, keys: list[Any], argument: str, are_ids: bool = False) -> Array:
    """Vertex ids for igraph's two kinds of key: an int is an id, and text is a name.

    Unless the ints `are_ids` beyond doubt, it warns of one that is also another vertex's name.
    """
    n = vertex_count(graph)
    found = np.full(len(keys), -1, dtype=np.int64)
    by_name, by_number = [], []
    for position, key in enumerate(keys):
        if isinstance(key, str):
            by_name.append(position)
        elif isinstance(key, ig.Vertex):
            found[position] = key.index if key.index < n else -1
        elif isinstance(key, bool) or not isinstance(key, int | np.integer):
            raise InputTypeError(f"{argument} must name vertices by id or name, not by {key!r}")
        elif 0 <= key < n:
            found[position] = key
            by_number.append(position)
    if by_name:
        wanted = ids.from_values(keys[position] for position in by_name)
        found[by_name] = locate(graph, wanted).fill_null(-1).to_numpy()
    if unknown := [keys[position] for position in np.flatnonzero(found < 0)]:
        raise InputError(
            f"{argument} names {len(unknown)} vertices that are not among the graph's {n}: "
            + listing(unknown, 5)
        )
    clash = _also_a_name(graph, found[by_number]) if by_number and not are_ids else None
    if clash is not None:
        warn(
            f"{argument}: the integer {clash} was taken as a vertex id, but it is also the name of "
            f"another vertex; write '{clash}' to mean the name",
            UserWarning,
        )
    return found


def _also_a_name(graph: Any, numbers: Array) -> str | None:
    """The first of these vertex ids that is another vertex's name."""
    own = vertex_names(graph, numbers)
    if own is None:
        return None
    text = pl.Series(numbers).cast(pl.String)
    suspects = text.filter(text.ne_missing(own))
    names = vertex_names(graph) if len(suspects) else None
    clashes = (
        suspects.clear() if names is None else suspects.filter(suspects.is_in(names.implode()))
    )
    return str(clashes[0]) if len(clashes) else None


def is_pandas_series(values: Any) -> bool:
    return hasattr(values, "iloc") and getattr(values, "ndim", 0) == 1


def vertices_of_index(graph: Any, series: Any, argument: str) -> Array | None:
    """The vertex of each entry of a pandas Series; None if its order is all that it says."""
    index, n = series.index, vertex_count(graph)
    # Graph.get_vertex_dataframe says that its index holds ids.
    names = None if index.name == "vertex ID" else vertex_names(graph)
    labels, named = ids.from_values(index.tolist()), names is not None
    found = ids.locate(labels, names, n)
    in_order = len(index) == n and found.equals(pl.int_range(n, eager=True))
    if type(index).__name__ == "RangeIndex" and (index.start, index.step, len(index)) == (0, 1, n):
        if not in_order and not found.has_nulls():
            warn(
                f"{argument} is a Series with the default index, and was taken in the order of the "
                "vertices, although they are named by the same numbers in another order; make the "
                "index text to match by name, or pass a list to keep this order",
                UserWarning,
            )
        return None
    if not found.has_nulls():
        return found.to_numpy()
    if len(index) != n or (named and found.count() and index.dtype.kind not in "iu"):
        strangers = labels.filter(found.is_null())
        raise InputError(
            f"{argument} is a Series whose index holds {len(strangers):,} labels that are not "
            f"vertices of the graph ({listing(strangers, 5)}); drop them, or pass a list with a "
            "value per vertex"
        )
    if found.count() or not (index.dtype.kind in "iu" and index.is_monotonic_increasing):
        warn(
            f"{argument} is a Series whose index does not hold the vertices' names, so it was "
            "taken in the order of the vertices; pass a list to confirm that",
            UserWarning,
        )
    return None
