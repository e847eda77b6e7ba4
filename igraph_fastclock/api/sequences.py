"""Observation sequences as input: lists of sets of vertices, whose positions are the times."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np
import polars as pl

from ..core import ids
from ..core.errors import InputError
from ..core.types import Array
from .vertices import find_vertices, vertex_names


def is_sequence(value: object) -> bool:
    if not isinstance(value, Sequence) or not len(value):
        return False
    return all(isinstance(observation, Set) for observation in value)


def by_name(events: object) -> dict[str, Any] | None:
    """One sequence, a list of them or a mapping to them; or None for any other events."""
    if is_sequence(events):
        return {"0": events}
    if isinstance(events, list | tuple):
        events = dict(enumerate(events))
    if not isinstance(events, Mapping) or not events or not all(map(is_sequence, events.values())):
        return None
    names = ids.from_values(events)
    if names.has_nulls() or names.n_unique() < len(names):
        raise InputError("events: each observation sequence needs a name of its own")
    return dict(zip(names, events.values(), strict=True))


def events_of(graph: Any, sequence: Iterable[Any], argument: str) -> tuple[Array, Array]:
    """The id and the time of each member of each set."""
    members = [vertex for observation in sequence for vertex in observation]
    sizes = [len(observation) for observation in sequence]
    vertices = find_vertices(graph, members, argument, are_ids=True)
    return vertices, np.repeat(np.arange(len(sizes)), sizes)


def as_table(graph: Any, sequences: Mapping[str, Any]) -> pl.DataFrame:
    """A table of events that has the vertices' ids already, as ``index``."""
    parts = [events_of(graph, sequence, "events") for sequence in sequences.values()]
    vertices, times = map(np.concatenate, zip(*parts, strict=True))
    cascades = np.repeat(np.arange(len(parts)), [len(own) for own, _ in parts])
    index, names = pl.Series(vertices), vertex_names(graph, vertices)
    return pl.DataFrame(
        {
            "cascade": pl.Series(list(sequences)).gather(cascades),
            "vertex": index.cast(pl.String) if names is None else names,
            "time": times,
            "index": index,
        }
    )
