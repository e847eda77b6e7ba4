"""Tables of events: binned into observations, matched to a graph's vertices, attached to it."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias, Unpack, get_args

import igraph as ig
import polars as pl

from ..core import ids, timeline
from ..core.cascade import Cascade
from ..core.errors import (
    InputError,
    InputTypeError,
    ReadWarning,
    check_choice,
    listing,
    not_a_graph,
    warn,
)
from ..core.estimate import Estimate
from ..core.types import Times
from ..graphs import attributes, building
from ..io.event_reader import ReadingOptions, already_read, events_in_own_zone
from ..io.opening import Source
from ..io.values.bins import Resolution, binned
from ..report import tables
from . import sequences
from .inputs import cascade_of
from .network import Network
from .vertices import locate, vertex_names

Unknown: TypeAlias = Literal["error", "drop", "add"]
UNKNOWN = get_args(Unknown)


def as_events(graph: ig.Graph | Network, events: Source, resolution: Resolution) -> pl.DataFrame:
    """Observation sequences, or anything that `read_events` reads, with the times binned."""
    if (named := sequences.by_name(events)) is not None:
        table = sequences.as_table(graph, named)
    elif not (isinstance(events, pl.DataFrame) and {"vertex", "time"} <= set(events.columns)):
        table = events_in_own_zone(events)
    elif {*events.columns} <= {"cascade", "vertex", "time"} and events["time"].dtype != pl.String:
        table = already_read(events)
    else:
        numbers = "number" if events["time"].dtype.is_numeric() else None
        table = events_in_own_zone(events, vertex="vertex", time="time", time_format=numbers)
    if resolution is None or table.is_empty():
        return table
    return table.with_columns(time=binned(table["time"], resolution))


def matched(graph: ig.Graph | Network, events: pl.DataFrame) -> pl.DataFrame:
    """Add each event's vertex id as ``index``, null where the graph has no such vertex."""
    if "index" in events.columns and not events["index"].has_nulls():  # observation sequences
        return events
    found = locate(graph, events["vertex"])
    if found.has_nulls():
        found = found.fill_null(_respelled(graph, events["vertex"], found))
    return events.with_columns(index=found)


def _respelled(graph: ig.Graph | Network, wanted: pl.Series, found: pl.Series) -> pl.Series:
    """The vertex of each id that is not `found`, if just one is spelled nearly so and is free."""
    names = vertex_names(graph)
    if names is None:
        return found
    ours, theirs = ids.loosely(names), ids.loosely(wanted)
    spellings = ids.loosely(wanted.unique())
    ours = ours.scatter(ours.is_duplicated().arg_true(), None)
    is_clear = found.is_null() & theirs.is_in(spellings.filter(spellings.is_unique()).implode())
    near = ids.locate(theirs.scatter((~is_clear).arg_true(), None), ours, len(ours))
    if rows := near.is_not_null().arg_true().to_list():
        warn(
            f"events: {wanted[rows].n_unique():,} of the ids were matched to a vertex whose name "
            f"differs only in leading zeros or letter case, such as {wanted[rows[0]]!r} to "
            f"{names[near[rows[0]]]!r}; if those are not the same, rename one of them",
            ReadWarning,
        )
    return near


def strangers(events: pl.DataFrame) -> pl.Series:
    return events["vertex"].filter(events["index"].is_null()).unique(maintain_order=True)


def add_strangers(graph: ig.Graph | Network, events: pl.DataFrame) -> pl.DataFrame:
    """Add the missing vertices, and match the events again."""
    if not isinstance(graph, ig.Graph):
        raise InputError("unknown='add' needs an igraph.Graph, since a Network is read-only")
    if not len(new := strangers(events)):
        return events
    building.add_named_vertices(graph, new)
    return matched(graph, events)


def cascade_from(events: pl.DataFrame, n_vertices: int, unknown: Unknown) -> Cascade:
    """One cascade's `matched` events."""
    if events["index"].has_nulls():
        if unknown == "error":
            missing = strangers(events)
            raise InputError(
                f"events: {len(missing):,} of {len(events):,} ids are not in the graph "
                f"({listing(missing, 5)}); give unknown='drop' to leave them out, or "
                "unknown='add' to add them as isolated vertices"
            )
        events = events.drop_nulls("index")
    if events.is_empty():
        raise InputError(
            "events: nobody in the graph is infected; a cascade needs at least one time"
        )
    found = timeline.stamps(events["time"])
    return Cascade.from_log(n_vertices, events["index"].to_numpy(), found.times, found.utc)


def one_cascade(events: pl.DataFrame, cascade: Any) -> pl.DataFrame:
    names = events["cascade"].unique(maintain_order=True)
    if cascade is None:
        if len(names) > 1:
            raise InputError(
                f"events hold {len(names):,} cascades ({listing(names, 5)}); choose one with "
                "cascade=, or use estimate_clocks for all"
            )
        return events
    name = ids.from_values([cascade])[0]
    if name not in names:
        raise InputError(f"cascade: no cascade {cascade!r}; the events hold {listing(names, 10)}")
    return events.filter(pl.col("cascade") == name)


def attach_cascade(
    graph: ig.Graph,
    events: Source,
    cascade: str | int | None = None,
    *,
    resolution: Resolution = None,
    store: str = "time",
    unknown: Unknown = "error",
    **reading: Unpack[ReadingOptions],
) -> None:
    """Write one cascade's times to a vertex attribute, and remove the clocks of the last one.

    Parameters
    ----------
    graph : igraph.Graph
        Events are matched to ``vs["name"]``; lacking that, to the ids that the vertices brought
        from NetworkX, GraphML or GML; and lacking those, to vertex ids.
    events : polars.DataFrame
        From `read_events`, or anything that it reads; or an observation sequence.
    cascade : str or int, optional
        Which one, if the events hold several.
    resolution : str, number or timedelta, optional
        Move each time to the start of its bin: ``"1h"``, ``"1d"`` or ``"1w"`` for dates and Unix
        times, or a number in the unit of the times. Days are those of the times' own zone, and
        weeks start on Monday, unless it is ``"sunday-week"``.
    store : str
        The vertex attribute. It holds None where a vertex was never infected.
    unknown : {"error", "drop", "add"}
        For ids that the graph lacks: refuse, leave them out, or add isolated vertices.
    **reading
        The options of `read_events`, such as ``vertex=`` and ``time=``. Only its ``cascade=``, the
        column of the cascades' names, cannot be given here.

    Returns
    -------
    None
        The graph is changed in place.

    Examples
    --------
    >>> import polars as pl
    >>> g = ig.Graph.Formula("ann - bo - cy")
    >>> g.attach_cascade(pl.DataFrame({"vertex": ["bo", "ann"], "time": [17, 3]}), resolution=5)
    >>> g.vs["time"]
    [0, 15, None]
    """
    if not isinstance(graph, ig.Graph):
        hint = "estimate_clocks takes a Network and events"
        raise not_a_graph(graph, "an igraph.Graph to hold a cascade", hint)
    check_choice("unknown", unknown, UNKNOWN)
    attributes.check_writable(graph, store)
    if strange := reading.keys() - ReadingOptions.__annotations__.keys():
        raise InputTypeError(f"attach_cascade() has no argument {listing(sorted(strange))}")
    if reading:
        events = events_in_own_zone(events, **reading)
    table = matched(graph, one_cascade(as_events(graph, events, resolution), cascade))
    if unknown == "add":
        table = add_strangers(graph, table)
    attributes.write_cascade(graph, cascade_from(table, graph.vcount(), unknown), store)


def observation_sequence(graph: ig.Graph | Network, time: Times = "time") -> list[set[int]]:
    """The ids of the vertices first seen infected at each distinct time, in order.

    Such a list of sets is accepted wherever times are, and the sets' positions are then the times.
    As ``events`` it may also be a list of such lists, or a mapping from names to them.

    Parameters
    ----------
    graph : igraph.Graph or Network
    time : str, sequence or mapping
        Each vertex's time of infection, in any form that `estimate_clock` takes.

    Returns
    -------
    list of set of int

    Examples
    --------
    >>> fc.observation_sequence(ig.Graph.Ring(4), [5, 7, None, 7])
    [{0}, {1, 3}]
    """
    return cascade_of(graph, time).sets()


def observation_table(graph: ig.Graph | Network, time: Times = "time") -> pl.DataFrame:
    """`observation_sequence` as a table.

    Parameters
    ----------
    graph : igraph.Graph or Network
    time : str, sequence or mapping
        Each vertex's time of infection, in any form that `estimate_clock` takes.

    Returns
    -------
    polars.DataFrame
        A row per distinct time: its number as ``observation``, the ``time``, its ``size``, and the
        names of its ``vertices``.

    Examples
    --------
    >>> fc.observation_table(ig.Graph.Ring(4), [5, 7, None, 7]).rows()
    [(0, 5, 1, ['0']), (1, 7, 2, ['1', '3'])]
    """
    cascade = cascade_of(graph, time)
    names = vertex_names(graph, cascade.vertices)
    vertices = tables.vertices(Estimate.unclocked(cascade, names))
    by_observation = vertices.group_by(observation="step", maintain_order=True)
    return by_observation.agg(
        pl.col("time").first(), size=pl.len().cast(pl.Int64), vertices="vertex"
    )
