"""Every try along an arc in many cascades: a table of exposures, by receiver and by arc."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.numbering import labels, renumbered
from ...core.types import Array
from ..hazard import earlier
from ..hazard.exposures import Times
from ..hazard.lags import Lags
from ..problem import Pool, Problem


class Timed(NamedTuple):
    """A cascade on a time scale. Its sources are those of `problem`."""

    problem: Problem
    positions: Array  # (n_observations,) the step or the tick of each

    def backgrounds(self, lags: Lags) -> tuple[Array, Array]:
        """Return what multiplies the two rates of equation (3), at each observation and at the end.

        Returns
        -------
        before, during : (n_observations + 1, 2) arrays
            The exposure to the outside and to unrecorded routes: before that moment, and at it.
        """
        (problem, positions), sizes = self, np.append(self.problem.cascade.sizes, 0.0)
        end, start = positions[-1] + 1, positions[problem.opening - 1]
        waited = np.append(positions - start - 1, end - start - problem.ongoing).clip(0)
        moments = np.append(positions, end if problem.ongoing else np.inf)
        before, during = (
            earlier.convolved(moments, sizes, sizes, lags._replace(now=shares))[0]
            for shares in (lags.over, lags.now)
        )
        return np.column_stack((waited, before)), np.column_stack((np.ones(len(sizes)), during))


class Heads(NamedTuple):
    """A head is one vertex in one cascade: a case, or a censored vertex that an arc reached.

    Head i met the tries ``ptr[i]:ptr[i + 1]``. ``slices`` has the slice of `Lags` that each try had
    reached when its head was infected, or else when the record ended.
    """

    ptr: Array  # (n_heads + 1,)
    slices: Array  # (n_tries,)
    vertices: Array  # (n_heads,)
    moments: Array  # (n_heads,) its own observation or its cascade's end, in `Tries.before`
    is_case: Array  # (n_heads,)


class Tries(NamedTuple):
    """``order[ptr[a]:ptr[a + 1]]`` are the tries along the arc ``arcs[a]`` of the network."""

    heads: Heads
    before: Array  # (n_moments, 2) from `Timed.backgrounds`, a cascade after another
    during: Array  # (n_moments, 2) likewise
    ends: Array  # (n_cascades,) the last moment of each
    arcs: Array  # (n_tried,)
    ptr: Array  # (n_tried + 1,)
    order: Array  # (n_tries,)
    #: The cascade and the vertex of each source and head. No arc reached any other pair.
    met: tuple[Array, Array]


def collect(cascades: Sequence[Timed], lags: Lags, is_own: Array) -> Tries:
    """Gather the tries of all cascades, whose problems must be itemised.

    `is_own`, of shape (n_vertices,), says which vertices count. No arc may lead to any other.
    """
    pool = Pool([problem for problem, _ in cascades])
    table, positions = pool.table, np.concatenate([positions for _, positions in cascades])
    lasts = positions[table.observation_ptr[1:] - 1]
    times = Times(positions, lasts, lasts + 1, pool.first.ongoing).of_receivers(table)
    cascade_of, ends = table.cascades, table.observation_ptr[1:] + np.arange(len(cascades))
    is_rank = np.arange(len(cascade_of)) < table.n_ranks
    moments = ends[cascade_of]
    moments[is_rank] = labels(table.bounds) + cascade_of[is_rank]
    is_met = (is_rank | (np.diff(table.ptr) > 0)) & is_own[table.vertices]
    is_head = is_met & (table.counts > 0)
    heads = Heads(
        np.append(table.ptr[:-1][is_head], table.ptr[-1]),
        lags.slices_of(times[table.receivers] - times[table.senders]),
        table.vertices[is_head],
        moments[is_head],
        is_rank[is_head],
    )
    before, during = map(np.vstack, zip(*(own.backgrounds(lags) for own in cascades), strict=True))
    arcs, arc_of_try = renumbered(table.arcs)
    return Tries(
        heads,
        before,
        during,
        ends,
        arcs,
        np.append(0, np.cumsum(np.bincount(arc_of_try))),
        np.argsort(arc_of_try, kind="stable"),
        (cascade_of[is_met], table.vertices[is_met]),
    )
