"""Learned probabilities as an edge attribute. docs/stored-form.md gives the rule for it."""

import igraph as ig
import numpy as np

from ..core.errors import InputError
from ..core.types import Array
from . import attributes, edges
from . import record as stored


def _fingerprint(values: Array) -> str:
    """The same however the edges are ordered, and after a file has rounded them to 15 digits."""
    return stored.digest(np.sort(values).astype("<f4").tobytes())


def check_writable(graph: ig.Graph, store: str) -> None:
    written = attributes.own_record(graph, store).get("edges", {})
    if store not in graph.es.attributes():
        return
    values = edges.numeric_columns(graph).get(store)
    if values is None or written.get(store) != _fingerprint(values):
        raise InputError(
            f"the edge attribute {store!r} holds values that this package did not write, and will "
            "not be overwritten; delete it, choose another name with store=, or pass store=None"
        )


def write(graph: ig.Graph, store: str, edge_ids: Array, p: Array) -> None:
    """`p` is by arc. An edge with an arc each way gets their mean, and a loop gets zero."""
    count = graph.ecount()
    values = np.bincount(edge_ids, p, count) / np.bincount(edge_ids, minlength=count).clip(1)
    record = attributes.own_record(graph, store)
    record["edges"] = record.get("edges", {}) | {store: _fingerprint(values)}
    graph.es[store], graph[attributes.RECORD] = values.tolist(), stored.dumps(record)
