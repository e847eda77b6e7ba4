"""From a table of events to its cascades, on one snapshot of the graph."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from types import MappingProxyType
from typing import NamedTuple

import igraph as ig
import polars as pl

from ..core import ids, timeline
from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.errors import InputError
from ..core.types import Mode
from ..io import notes
from ..io.case_columns import Listing
from ..io.opening import Source
from ..io.values.bins import Resolution
from . import sequences
from .events import Unknown, add_strangers, as_events, cascade_from, matched
from .inputs import arcs_of
from .known import known_of
from .methods import Request
from .network import Network
from .tracing import Known
from .vertices import vertex_count


class Cascades(NamedTuple):
    graph: ig.Graph | Network  # a copy, if vertices were to be added
    network: Network
    arcs: Arcs
    by_name: dict[str, Cascade | str]  # text is the reason against it
    known: Mapping[str, Known] = MappingProxyType({})  # if anything is, besides the times
    n_dropped: int = 0  # the events whose id is not in the graph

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


def _split(
    table: pl.DataFrame, n_vertices: int, unknown: Unknown
) -> Iterator[tuple[str, Callable[[], Cascade]]]:
    """Yield each cascade's name, and the call that builds it or says what is wrong with it."""
    if table["index"].has_nulls() or table["time"].dtype.base_type() in (pl.Datetime, pl.Duration):
        for (name,), rows in table.partition_by("cascade", as_dict=True).items():
            yield name, partial(cascade_from, rows, n_vertices, unknown)
        return
    # A call to polars for each would take as long as a small cascade's fit.
    vertices, times = table["index"].to_numpy(), timeline.stamps(table["time"]).times
    for name, places in table.with_row_index("row").group_by("cascade").agg("row").iter_rows():
        yield name, partial(Cascade.from_log, n_vertices, vertices[places], times[places], False)


def read_cascades(
    graph: ig.Graph | Network,
    events: Source,
    mode: Mode,
    resolution: Resolution,
    unknown: Unknown,
    request: Request,
    listing: Listing | None = None,
) -> Cascades:
    """`listing` is the table that the `events` were read from, if they have been read already."""
    vertex_count(graph)  # which refuses anything else before a file is read
    with notes.collected() as choices:
        table = matched(graph, as_events(graph, events, resolution))
    if listing is None and request.has_known_cases and choices:
        listing = Listing.of(choices[-1])
    if table.is_empty():
        raise InputError("events: nobody is infected; a cascade needs at least one time")
    if unknown == "add":
        graph = graph.copy() if isinstance(graph, ig.Graph) else graph
        table = add_strangers(graph, table)
        if listing is not None and request.undated is True:
            add_strangers(graph, matched(graph, pl.DataFrame({"vertex": listing.ids.drop_nulls()})))
    network = Network(graph, mode=mode) if isinstance(graph, ig.Graph) else graph
    arcs = arcs_of(network, mode if network is graph else "out")
    by_name: dict[str, Cascade | str] = dict.fromkeys(
        _names_in(events, table), "nobody is infected"
    )
    for name, cascade in _split(table, arcs.n_vertices, unknown):
        try:
            by_name[name] = request.problem(arcs, cascade()).cascade
        except InputError as error:
            by_name[name] = str(error)
    found = Cascades(graph, network, arcs, by_name, n_dropped=table["index"].null_count())
    return found._replace(known=known_of(network, listing, request, found.sound))
