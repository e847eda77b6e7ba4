"""Let dates survive GraphML and GML.

igraph's writers leave out any attribute that holds neither numbers nor text. A copy of the dates
in our record would not do, since nothing tells us when a user corrects one. So the writers are
wrapped: while one runs, the times that the record lists are ISO text. Other graphs pass through.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

import igraph as ig

from ..core import timeline
from ..core.errors import InputError
from . import attributes, files

WRITERS = ("write_graphml", "write_gml")


def _dates_as_text(graph: ig.Graph) -> dict[str, list[str]]:
    texts = {}
    with suppress(InputError):  # a later release's record is none of our business
        for name in attributes.record_of(graph)["times"].keys() & graph.vs.attributes():
            with suppress(InputError):
                found = timeline.stamps(graph.vs[name])
                if timeline.has_unit(found.times):
                    texts[name] = files.as_text(found)
    return texts


def keeping_dates(write: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(write)
    def writer(graph: ig.Graph, *arguments: Any, **keywords: Any) -> Any:
        texts = _dates_as_text(graph)
        originals = {name: graph.vs[name] for name in texts}
        try:
            for name, values in texts.items():
                graph.vs[name] = values
            return write(graph, *arguments, **keywords)
        finally:
            for name, values in originals.items():
                graph.vs[name] = values

    return writer
