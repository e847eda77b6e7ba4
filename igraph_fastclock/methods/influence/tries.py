"""Every try along an arc in many cascades, as one set of arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.numbering import joined_starts, labels, renumbered
from ...core.types import Array
from .timing import Lags, Timed


class Heads(NamedTuple):
    """A head is one vertex in one cascade: a case, or an untimed vertex that an arc reached.

    Head i met the tries ``ptr[i]:ptr[i + 1]``. ``slices`` has the slice of `Lags` that each try had
    reached when its head fell, or else when the record ended.
    """

    ptr: Array  # (n_heads + 1,)
    slices: Array  # (n_tries,)
    vertices: Array  # (n_heads,)
    rows: Array  # (n_heads,) of `Timelines`: its own observation, or its cascade's end
    fell: Array  # (n_heads,)


class Timelines(NamedTuple):
    """A row per observation, and one more for each cascade's end, a cascade after another."""

    ptr: Array  # (n_cascades + 1,) each cascade's first row
    positions: Array  # (n_rows,) in steps or ticks
    sizes: Array  # (n_rows,) the vertices that fell there
    waited: Array  # (n_rows,) the steps or ticks of exposure to the outside before it

    @property
    def ends(self) -> Array:
        return self.ptr[1:] - 1


class Tries(NamedTuple):
    """``order[ptr[a]:ptr[a + 1]]`` are the tries along the arc ``arcs[a]`` of the network."""

    heads: Heads
    timelines: Timelines
    arcs: Array  # (n_tried,)
    ptr: Array  # (n_tried + 1,)
    order: Array  # (n_tries,)
    #: The cascade and the vertex of each source and head. All other pairs were left in peace.
    met: tuple[Array, Array]


def timeline_of(timed: Timed) -> Timelines:
    problem, positions = timed
    end, start = positions[-1] + 1, positions[problem.opening - 1]
    waited = np.append(positions - start - 1, end - start - problem.ongoing).clip(0)
    positions = np.append(positions, end if problem.ongoing else np.inf)
    return Timelines(
        np.array([0, len(positions)]), positions, np.append(problem.cascade.sizes, 0), waited
    )


def _heads_of(timed: Timed, timeline: Timelines, lags: Lags) -> tuple[Heads, Array]:
    """Return the heads of one cascade, and the arc of each of their tries."""
    cascade, exposure = timed.problem.cascade, timed.problem.exposure
    seen_in = labels(cascade.bounds)
    untimed, reached = renumbered(exposure.network.indices[exposure.escape_arcs])
    by_head = np.argsort(reached, kind="stable")
    counts = np.append(np.diff(exposure.ptr)[exposure.cases], np.bincount(reached))
    rows = np.append(seen_in[exposure.cases], np.full(len(untimed), cascade.n_observations))
    tails = np.append(exposure.parents, labels(exposure.escape_ptr)[by_head])
    waited = timeline.positions[rows.repeat(counts)] - timeline.positions[seen_in[tails]]
    heads = Heads(
        np.append(0, np.cumsum(counts)),
        lags.slices_of(waited),
        np.append(cascade.vertices[exposure.cases], untimed).astype(np.int32),
        rows,
        rows < cascade.n_observations,
    )
    return heads, np.append(exposure.arcs, exposure.escape_arcs[by_head])


def collect(cascades: Sequence[Timed], lags: Lags) -> Tries:
    """Gather the tries of all cascades, both by their head and by their arc."""
    lines = [timeline_of(timed) for timed in cascades]
    ptrs, *columns = zip(*lines, strict=True)
    timelines = Timelines(joined_starts(ptrs), *map(np.concatenate, columns))
    each = [_heads_of(timed, line, lags) for timed, line in zip(cascades, lines, strict=True)]
    ptrs, *columns = zip(*(heads for heads, _ in each), strict=True)
    heads = Heads(joined_starts(ptrs), *map(np.concatenate, columns))
    cascade_of_head = np.repeat(np.arange(len(cascades)), [len(ptr) - 1 for ptr in ptrs])
    heads = heads._replace(rows=heads.rows + timelines.ptr[cascade_of_head])
    arcs, arc_of_try = renumbered(np.concatenate([arcs for _, arcs in each]))
    sources = [p.cascade.vertices[: p.cascade.bounds[p.opening]] for p, _ in cascades]
    cascade_of_source = np.repeat(np.arange(len(cascades)), list(map(len, sources)))
    return Tries(
        heads,
        timelines,
        arcs,
        np.append(0, np.cumsum(np.bincount(arc_of_try))),
        np.argsort(arc_of_try, kind="stable"),
        (np.append(cascade_of_source, cascade_of_head), np.concatenate([*sources, heads.vertices])),
    )
