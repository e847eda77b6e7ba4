"""What a Graph's vertices are called, and how they are recognised after they have moved."""

from __future__ import annotations

import zlib

import igraph as ig
import numpy as np
import polars as pl

from ..core import ids
from ..core.types import Array
from ..core.words import Wording
from . import edges

WORDING = {"unit": "time_unit", "event": "event_name"}


def name_attribute(graph: ig.Graph) -> str | None:
    """``"name"``, or else where igraph's importers left the ids that the vertices came with."""
    present = graph.vs.attributes()
    for attribute in ("name", "_nx_name"):
        if attribute in present:
            return attribute
    if "id" not in present or not graph.vcount():
        return None
    first = graph.vs[0]["id"]
    if isinstance(first, str):  # from GraphML
        return None if saved_positions(graph) is not None else _if_distinct(graph, "id")
    if not isinstance(first, float):
        return None
    # From GML, which numbers the vertices and keeps their names as labels.
    labelled = _if_distinct(graph, "label") if "label" in present else None
    return labelled or (None if saved_positions(graph) is not None else _if_distinct(graph, "id"))


def _if_distinct(graph: ig.Graph, attribute: str) -> str | None:
    named = ids.from_values(graph.vs[attribute]).drop_nulls()
    return attribute if 0 < len(named) == named.n_unique() else None


def saved_positions(graph: ig.Graph) -> Array | None:
    """Where each vertex stood in its file, if its ``id`` is just the one that igraph writes."""
    if "id" not in graph.vs.attributes():
        return None
    text = ids.from_values(graph.vs["id"])
    if isinstance(graph.vs[0]["id"], str):
        text = text.str.extract(r"^n(\d+)$")
    numbers = text.cast(pl.Int64, strict=False)
    if numbers.has_nulls() or not np.array_equal(numbers.sort(), np.arange(len(numbers))):
        return None
    return numbers.to_numpy()


def names(graph: ig.Graph, vertices: Array | None = None) -> pl.Series | None:
    """Canonical names of the vertices, if they have any."""
    attribute = name_attribute(graph)
    return None if attribute is None else _names_in(graph, attribute, vertices)


def _names_in(graph: ig.Graph, attribute: str, vertices: Array | None) -> pl.Series:
    if vertices is not None and len(vertices) < graph.vcount() / 4:
        return ids.from_values(graph.vs[vertices.tolist()][attribute])
    found = ids.from_values(graph.vs[attribute])
    return found if vertices is None else found[vertices]


def wording(graph: ig.Graph) -> Wording:
    """What the graph's attributes say that its times count, and that its events are."""
    present = {field: graph[name] for field, name in WORDING.items() if name in graph.attributes()}
    return Wording(**{field: word for field, word in present.items() if word and type(word) is str})


def mark_kind(graph: ig.Graph) -> str:
    return "name" if "name" in graph.vs.attributes() else "edges"


def marks(graph: ig.Graph, vertices: Array, kind: str) -> Array | None:
    """A uint64 per vertex that moves with it: from its name, or from the ids of its edges."""
    if kind == "edges":
        return edges.signatures(graph, vertices)
    if "name" not in graph.vs.attributes():
        return None
    # polars' own hashes may change between its releases, and these are stored.
    encoded = _names_in(graph, "name", vertices).fill_null("").cast(pl.Binary).to_list()
    high, low = (
        np.fromiter(map(check, encoded), np.uint64) for check in (zlib.crc32, zlib.adler32)
    )
    return np.asarray(high << np.uint64(32) | low)
