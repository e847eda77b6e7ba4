"""From a table of events to its cascades, on one snapshot of the graph."""

from __future__ import annotations

from typing import NamedTuple

import igraph as ig
import polars as pl

from ..core import ids
from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.errors import InputError
from ..core.types import Mode
from ..io.opening import Source
from ..io.values.bins import Resolution
from . import sequences
from .events import Unknown, add_strangers, as_events, cascade_from, matched
from .inputs import arcs_of
from .methods import Request
from .network import Network
from .vertices import vertex_count


class Cascades(NamedTuple):
    graph: ig.Graph | Network  # a copy, if vertices were to be added
    network: Network
    arcs: Arcs
    by_name: dict[str, Cascade | str]  # text is the reason against it

    @property
    def sound(self) -> dict[str, Cascade]:
        return {name: got for name, got in self.by_name.items() if isinstance(got, Cascade)}


def _names_in(events: Source, table: pl.DataFrame) -> list[str]:
    """All cascades in order, also those in which nobody has a time."""
    names = table["cascade"].unique(maintain_order=True)
    if isinstance(events, pl.DataFrame) and "cascade" in events.columns:
        given = ids.canonical(events["cascade"].unique(maintain_order=True))
        names = pl.concat([given.drop_nulls().rename("cascade"), names])
    return list(sequences.by_name(events) or names.unique(maintain_order=True))


def read_cascades(
    graph: ig.Graph | Network,
    events: Source,
    mode: Mode,
    resolution: Resolution,
    unknown: Unknown,
    request: Request,
) -> Cascades:
    vertex_count(graph)  # which refuses anything else before a file is read
    table = matched(graph, as_events(graph, events, resolution))
    if table.is_empty():
        raise InputError("events: nobody is infected; a cascade needs at least one time")
    if unknown == "add":
        graph = graph.copy() if isinstance(graph, ig.Graph) else graph
        table = add_strangers(graph, table)
    network = Network(graph, mode=mode) if isinstance(graph, ig.Graph) else graph
    arcs = arcs_of(network, mode if network is graph else "out")
    by_name: dict[str, Cascade | str] = dict.fromkeys(
        _names_in(events, table), "nobody is infected"
    )
    for (name,), rows in table.partition_by("cascade", as_dict=True, include_key=False).items():
        try:
            cascade = cascade_from(rows, arcs.n_vertices, unknown)
            by_name[name] = request.problem(arcs, cascade).cascade
        except InputError as error:
            by_name[name] = str(error)
    return Cascades(graph, network, arcs, by_name)
