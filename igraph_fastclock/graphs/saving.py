"""Let dates survive GraphML and GML.

igraph's writers leave out any attribute that holds neither numbers nor text. A copy of the dates
in our record would not do, since nothing tells us when a user corrects one. So the writers are
wrapped: while one runs, the times that the record lists are ISO text, and so are the dates of
contacts. Other graphs pass through.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import wraps
from typing import Any

import igraph as ig

from ..core import timeline
from ..core.errors import InputError
from . import attributes, files

WRITERS = ("write_graphml", "write_gml")


def _as_text(items: Any, names: Iterable[str]) -> list[tuple[Any, str, list[str]]]:
    """Of these attributes of the vertices or the edges, those that hold dates."""
    texts = []
    for name in names:
        with suppress(InputError):
            found = timeline.stamps(items[name])
            if timeline.has_unit(found.times):
                texts.append((items, name, files.as_text(found)))
    return texts


def _dates_as_text(graph: ig.Graph) -> list[tuple[Any, str, list[str]]]:
    try:
        record = attributes.record_of(graph)
    except InputError:  # a later release's record is none of our business
        return []
    of_edges = {"start", "end"}
    for dating in filter(None, (clock.get("dating") for clock in record["clocks"].values())):
        of_edges |= {dating["start"], dating["end"]}
    return _as_text(graph.vs, record["times"].keys() & graph.vs.attributes()) + _as_text(
        graph.es, of_edges.intersection(graph.es.attributes())
    )


def keeping_dates(write: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(write)
    def writer(graph: ig.Graph, *arguments: Any, **keywords: Any) -> Any:
        texts = _dates_as_text(graph)
        originals = [(items, name, items[name]) for items, name, _ in texts]
        try:
            for items, name, values in texts:
                items[name] = values
            return write(graph, *arguments, **keywords)
        finally:
            for items, name, values in originals:
                items[name] = values

    return writer
