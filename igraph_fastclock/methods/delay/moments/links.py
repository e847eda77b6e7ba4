"""The arcs of some cascades as belief propagation needs them, whatever the order of the times.

Cases are numbered through all cascades: each one's ranks, and then its undated cases.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.numbering import labels, renumbered, run_starts
from ....core.types import Array
from ...problem import Problem


class Escapes(NamedTuple):
    """The arcs from cases to the vertices that are not known to have fallen."""

    tails: Array  # (n_escapes,) the case that each leaves
    heads: Array  # (n_escapes,) numbered from 0 among the vertices that some arc reaches
    arcs: Array  # (n_escapes,) in the network
    cascade_of_head: Array  # (n_reached,)
    n_unreached: Array  # (n_cascades,)


class Links(NamedTuple):
    """A link joins two cases, and holds at most one arc each way.

    Link e has the sides 2e and 2e + 1. The arc ``arcs[side]`` of the network leads to the case
    ``heads[side]`` from ``heads[side ^ 1]``, or is -1 if there is none that way.
    """

    heads: Array  # (n_sides,)
    arcs: Array  # (n_sides,)
    escapes: Escapes
    case_ptr: Array  # (n_cascades + 1,) each cascade's first case, and the end

    @classmethod
    def of(cls, problems: Sequence[Problem]) -> Links:
        case_ptr = np.cumsum([0, *(len(problem.cases) for problem in problems)])
        parts = map(_leaving, problems, case_ptr)
        tails, heads, vertices, arcs = map(np.concatenate, zip(*parts, strict=True))
        escaping = heads < 0
        n = problems[0].arcs.n_vertices
        # Each cascade has a copy of the graph to itself.
        copies = vertices[escaping] + np.int64(n) * labels(case_ptr)[tails[escaping]]
        reached, numbers = renumbered(copies)
        at_large = np.array([problem.n_vertices for problem in problems]) - np.diff(case_ptr)
        unreached = at_large - np.bincount(reached // n, minlength=len(problems))
        escapes = Escapes(tails[escaping], numbers, arcs[escaping], reached // n, unreached)
        return cls(*_paired(tails[~escaping], heads[~escaping], arcs[~escaping]), escapes, case_ptr)


def _leaving(problem: Problem, first: int) -> tuple[Array, Array, Array, Array]:
    """List the arcs that leave the cases, which are numbered from `first`.

    Returns each one's tail, its head as a case or -1, its head as a vertex, and its number in the
    network.
    """
    network, cases = problem.arcs, problem.cases
    case_of = np.full(network.n_vertices, -1, np.int32)
    case_of[cases] = first + np.arange(len(cases))
    arcs = network.leaving(cases)
    tails = case_of[cases].repeat(np.diff(network.indptr)[cases])
    vertices = network.indices[arcs]
    heads = case_of[vertices]
    can_act = (heads < 0) | ~problem.is_given[(heads - first).clip(0)]
    return tails[can_act], heads[can_act], vertices[can_act], arcs[can_act]


def _paired(tails: Array, heads: Array, arcs: Array) -> tuple[Array, Array]:
    """Pair up arcs between cases, from `tails` to `heads`, into the first two fields of `Links`.

    `arcs` has their numbers in the network. Parallel arcs make parallel links.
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
    along[link, forwards.astype(np.int64)] = arcs[order]
    return ends.ravel(), along.ravel()
