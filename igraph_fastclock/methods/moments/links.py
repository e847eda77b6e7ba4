"""The arcs of some cascades as belief propagation needs them, whatever the order of the times.

Cases are numbered through all cascades: each one's ranks, and then its undated cases.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.numbering import labels, run_starts
from ...core.types import Array
from ..hazard.exposures import Exposures
from ..problem import Problem


class Links(NamedTuple):
    """A link joins two cases, and holds at most one arc each way.

    Link e has the sides 2e and 2e + 1. The row ``rows[side]`` of the table leads to the case
    ``heads[side]`` from ``heads[side ^ 1]``, or is -1 if there is none that way.
    """

    heads: Array  # (n_sides,)
    rows: Array  # (n_sides,)
    table: Exposures  # with each cascade as one observation, and every arc between two cases

    @classmethod
    def of(cls, problems: Sequence[Problem]) -> Links:
        table = Exposures.stacked([in_any_order(problem) for problem in problems])
        rows = table.to_ranks
        return cls(*_paired(table.senders[rows], table.receivers[rows]), table)


def in_any_order(problem: Problem) -> Exposures:
    """Return a cascade's table with all its cases as one observation."""
    cases, bounds = problem.cases, np.array([0, len(problem.cases)])
    return Exposures.of(problem.arcs, cases, bounds, problem.is_given, problem.population, True)


def _paired(tails: Array, heads: Array) -> tuple[Array, Array]:
    """Pair up arcs between cases, from `tails` to `heads`, into the first two fields of `Links`.

    Parallel arcs make parallel links.
    """
    later, earlier, forwards = np.maximum(tails, heads), np.minimum(tails, heads), tails < heads
    pairs = later * np.int64(later.max(initial=0) + 1) + earlier
    order = np.argsort(2 * pairs + forwards)
    pairs, forwards = pairs[order], forwards[order]
    one_way, pair_starts = run_starts(pairs, forwards), run_starts(pairs)
    repeat = np.arange(len(pairs)) - one_way[labels(one_way)]
    n_links = np.maximum.reduceat(repeat, pair_starts[:-1]) + 1 if len(pairs) else repeat
    link = (np.cumsum(n_links) - n_links)[labels(pair_starts)] + repeat
    ends, along = np.zeros((n_links.sum(), 2), np.int32), np.full((n_links.sum(), 2), -1, np.int64)
    ends[link, 0], ends[link, 1] = earlier[order], later[order]
    along[link, forwards.astype(np.int64)] = order
    return ends.ravel(), along.ravel()
