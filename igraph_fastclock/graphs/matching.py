"""The one test of stored state: does each vertex still hold what was recorded for it?

A vertex is recognised by its mark (`naming.marks`), or by standing where it stood. Values are
compared as whole numbers: a step, or the number of an observation.
"""

from __future__ import annotations

from typing import NamedTuple

import igraph as ig
import numpy as np

from ..core import ids
from ..core.types import Array
from . import naming
from .record import Kept


class Match(NamedTuple):
    vertices: Array  # where each stored rank is now
    by_marks: bool  # if not, vertices with equal values may have changed places


def match(
    graph: ig.Graph, kept: Kept, recorded: Array, vertices: Array, now: Array
) -> Match | None:
    """Pair the stored ranks, which had the values `recorded`, with `vertices`, which have `now`."""
    if len(vertices) != len(recorded):
        return None
    stored = kept.cascade.vertices
    in_place = _in_place(graph, stored, recorded, vertices, now)
    if (marks := _marks(graph, kept, vertices)) is not None:
        before, after = _stored_keys(kept, recorded), _keys(marks, now)
        old, new = np.lexsort((stored, before)), np.lexsort((vertices, after))
        if np.array_equal(before[old], after[new]):
            return Match(vertices[new][np.argsort(old)].astype(np.int32), True)
    return Match(stored, False) if in_place else None


def can_recognise(graph: ig.Graph, kept: Kept) -> bool:
    """Removing a vertex renumbers the edges, and so changes the marks of unnamed vertices."""
    if kept.marked_by == "edges":
        return bool(graph.vcount() == kept.cascade.n_vertices)
    return kept.marked_by is not None and "name" in graph.vs.attributes()


def is_unedited(graph: ig.Graph, kept: Kept, recorded: Array, vertices: Array, now: Array) -> bool:
    """Like `match`, but allowing for vertices that have been removed, or added with no value."""
    if len(vertices) == len(recorded) and _in_place(
        graph, kept.cascade.vertices, recorded, vertices, now
    ):
        return True
    if match(graph, kept, recorded, vertices, now):
        return True
    if kept.marked_by != "name" or not can_recognise(graph, kept):
        return graph.vcount() != kept.cascade.n_vertices and bool(np.isin(now, recorded).all())
    assert kept.marks is not None
    blank = np.delete(np.arange(graph.vcount()), vertices)
    has_lost_one = np.isin(_marks(graph, kept, blank), kept.marks.get()).any()  # type: ignore[arg-type]
    held = _keys(_marks(graph, kept, vertices), now)
    return not has_lost_one and bool(np.isin(held, _stored_keys(kept, recorded)).all())


def _in_place(graph: ig.Graph, stored: Array, recorded: Array, vertices: Array, now: Array) -> bool:
    held = np.full(max(graph.vcount(), stored.max() + 1), -1)
    held[vertices] = now
    return np.array_equal(held[stored], recorded)


def _marks(graph: ig.Graph, kept: Kept, vertices: Array) -> Array | None:
    return None if kept.marked_by is None else naming.marks(graph, vertices, kept.marked_by)


def _keys(marks: Array | None, values: Array) -> Array:
    return np.asarray(ids.scrambled(marks) + values.astype(np.uint64))


def _stored_keys(kept: Kept, recorded: Array) -> Array:
    assert kept.marks is not None
    return _keys(kept.marks.get(), recorded)
