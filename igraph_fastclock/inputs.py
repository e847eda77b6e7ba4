"""From the arguments of a public function to an estimator's input."""

from collections.abc import Mapping
from typing import Any

import igraph as ig

from . import attributes, timeline
from ._types import Mode, Times
from .cascade import Cascade
from .errors import InputError
from .estimators.problem import Problem
from .network import as_network, find_vertices, vertex_count


def _with_attributes(graph: Any, name: str, argument: str) -> ig.Graph:
    if not isinstance(graph, ig.Graph):
        raise InputError(
            f"{argument}={name!r} names an attribute, but a Network holds none; pass a value per "
            f"vertex, such as g.vs[{name!r}]"
        )
    return graph


def vertex_values(graph: Any, name: str, argument: str) -> list[Any]:
    return attributes.vertex_column(_with_attributes(graph, name, argument), name, argument)


def cascade_of(graph: Any, time: Times) -> Cascade:
    n = vertex_count(graph)
    if isinstance(time, str):
        return attributes.read_cascade(_with_attributes(graph, time, "time"), time)
    if isinstance(time, Mapping):
        vertices, found = find_vertices(graph, list(time), "time"), timeline.stamps(time.values())
        return Cascade.from_log(n, vertices[found.positions], found.times, found.utc)
    found = timeline.stamps(time)
    if found.length != n:
        raise InputError(
            f"time has length {found.length:,}, but the graph has {n:,} vertices; give one value "
            "per vertex, with None for never infected"
        )
    return Cascade.from_events(n, found.positions, found.times, found.utc)


def problem_of(
    graph: Any, time: Times, n_sources: int | None, mode: Mode, ongoing: bool = False
) -> Problem:
    cascade = cascade_of(graph, time)
    return Problem(as_network(graph, mode, cascade.vertices), cascade, n_sources, ongoing)
