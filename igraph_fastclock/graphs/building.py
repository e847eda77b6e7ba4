"""New graphs, and new vertices."""

from collections.abc import Iterable

import igraph as ig
import polars as pl

from ..core import ids
from ..core.types import Array
from . import naming


def build_graph(
    labels: pl.Series,
    tails: Array,
    heads: Array,
    directed: bool,
    edge_columns: Iterable[pl.Series] = (),
    vertex_columns: Iterable[pl.Series] = (),
) -> ig.Graph:
    edges = zip(tails.tolist(), heads.tolist(), strict=True)
    graph = ig.Graph(n=len(labels), edges=edges, directed=directed)
    for column in (labels.rename("name"), *vertex_columns):
        graph.vs[column.name] = column.to_list()
    for column in edge_columns:
        graph.es[column.name] = column.to_list()
    return graph


def ensure_names(graph: ig.Graph, candidates: Iterable[str], where: str) -> None:
    """Fill ``vs["name"]`` from the first of `candidates` present, or else with vertex ids."""
    present = [name for name in ("name", *candidates) if name in graph.vs.attributes()]
    labels = ids.from_values(graph.vs[present[0]] if present else range(graph.vcount()))
    ids.check_unique(labels, where)
    graph.vs["name"] = labels.to_list()


def add_named_vertices(graph: ig.Graph, labels: pl.Series) -> None:
    if "name" not in graph.vs.attributes():
        carried = naming.names(graph)
        graph.vs["name"] = list(map(str, range(graph.vcount())) if carried is None else carried)
    graph.add_vertices(labels.to_list())
