"""From the arguments of a public function to a method's input, and from its estimate back."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from typing import Any

import igraph as ig
import numpy as np

from ..clock import Clock
from ..core import timeline
from ..core.arcs import Arcs
from ..core.cascade import Cascade
from ..core.errors import InputError, InputTypeError, check_choice, warn_ignored
from ..core.estimate import Estimate
from ..core.types import MODES, Array, Mode, Times, Undated
from ..graphs import attributes, edges, naming
from . import sequences
from .network import Network, warn_if_mode_is_idle
from .vertices import find_vertices, is_pandas_series, vertex_count, vertex_names, vertices_of_index


def _with_attributes(graph: Any, name: str, argument: str) -> ig.Graph:
    if not isinstance(graph, ig.Graph):
        raise InputError(
            f"{argument}={name!r} names an attribute, but a Network holds none; pass a value per "
            f"vertex, such as g.vs[{name!r}]"
        )
    return graph


def per_vertex(graph: Any, values: Any, argument: str) -> Any:
    """An attribute's values, or a pandas Series' in the order of the vertices; else as given."""
    if isinstance(values, str):
        return attributes.vertex_column(_with_attributes(graph, values, argument), values, argument)
    vertices = vertices_of_index(graph, values, argument) if is_pandas_series(values) else None
    if vertices is None:
        return values
    ordered = np.full(vertex_count(graph), None)
    ordered[vertices] = values.to_numpy(object)
    return ordered.tolist()


def cascade_of(graph: Any, time: Times) -> Cascade:
    n = vertex_count(graph)
    if isinstance(time, str):
        return attributes.read_cascade(_with_attributes(graph, time, "time"), time)
    if sequences.is_sequence(time):
        return Cascade.from_log(n, *sequences.events_of(graph, time, "time"), utc=False)
    vertices: Array | None = None
    if isinstance(time, Mapping):
        vertices, time = find_vertices(graph, list(time), "time"), time.values()
    elif is_pandas_series(time):
        vertices = vertices_of_index(graph, time, "time")
    found = timeline.stamps(time)
    if vertices is not None:
        return Cascade.from_log(n, vertices[found.positions], found.times, found.utc)
    if found.length != n:
        raise InputError(
            f"time has length {found.length:,}, but the graph has {n:,} vertices; give one value "
            "per vertex, with None for never infected"
        )
    return Cascade.from_stamps(found)


def undated_of(graph: Any, undated: Undated, cascade: Cascade) -> Array:
    """The vertices that are said to be cases, and have no time."""
    n = cascade.n_vertices
    if undated is None or undated is False:
        return np.empty(0, np.int32)
    if isinstance(undated, bool | np.bool_):
        is_case = np.full(n, bool(undated))
    else:
        is_case = flags_of(per_vertex(graph, undated, "undated"), n, "undated")
    is_case[cascade.vertices] = False
    if not is_case.any():
        warn_ignored("undated=", "every case has a time")
    return np.flatnonzero(is_case).astype(np.int32)


def flags_of(values: Any, n_vertices: int, argument: str) -> Array:
    """A value per vertex that says yes or no. A missing one means no."""
    if isinstance(values, Mapping | Set) or not isinstance(values, Iterable):
        raise InputTypeError(
            f"{argument} must be an attribute's name or a value per vertex, not a "
            f"{type(values).__name__}"
        )
    values = list(values)
    if len(values) != n_vertices:
        raise InputError(
            f"{argument} has length {len(values):,}, but the graph has {n_vertices:,} vertices; "
            "give True or False for each"
        )
    for value in dict.fromkeys(values):
        if not (value is None or value != value or value in (0, 1)):
            raise InputError(f"{argument} must hold True or False, or 1 or 0, but holds {value!r}")
    return np.array([value == 1 for value in values], bool)


def arcs_of(graph: ig.Graph | Network, mode: Mode, vertices: Array | None = None) -> Arcs:
    """A Network's arcs, or those of a Graph that leave `vertices` (default: all)."""
    check_choice("mode", mode, MODES)
    arcs = graph._arcs if isinstance(graph, Network) else edges.arcs_of(graph, vertices, mode)
    if mode not in ("out", arcs.mode) and arcs.directed:
        raise InputError(
            f"mode={mode!r}, but the Network was built with mode={arcs.mode!r}; "
            "give the mode when you build it"
        )
    warn_if_mode_is_idle(mode, arcs.directed)
    return arcs


def store_on(graph: ig.Graph | Network, store: str | None, default: str) -> str | None:
    """The attribute to write, if the graph can hold one."""
    if isinstance(graph, ig.Graph):
        return store
    if store not in (None, default):
        warn_ignored(f"store={store!r}", "a Network holds no attributes")
    return None


def clock_of(
    estimate: Estimate, graph: ig.Graph | Network, snapshot: Network | None = None
) -> Clock:
    """Give an estimate what its tables and drawings need to know of the graph.

    A `snapshot` of the graph has the names ready, which matters to a batch.
    """
    names = vertex_names(graph if snapshot is None else snapshot, estimate.cascade.vertices)
    if not isinstance(graph, ig.Graph):
        return Clock(replace(estimate, names=names))
    return Clock(replace(estimate, names=names, wording=naming.wording(graph)), graph)
