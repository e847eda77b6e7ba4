"""Whether the traced links bear a decision out, and what they leave of its doubts."""

from __future__ import annotations

import numpy as np

from ...core.findings import Doubt, Doubts, Finding
from ...core.numbering import labels
from ...core.types import Array
from ..problem import Problem
from .lags import at_both_ends

_LEAST_AGREEMENT = 0.9  # of links with a clock, whose boundaries may each be a case or two off
_NOT_BY_THE_GRAPH = Finding.UNEXPLAINED, Finding.DELAY_ALONE


def follow_the_steps(problem: Problem, cuts: Array) -> bool:
    earlier, later = at_both_ends(problem, labels(cuts))
    return bool(np.sum(later - earlier == 1) >= _LEAST_AGREEMENT * len(later))


def leave_the_delay_open(doubts: Doubts) -> bool:
    return any(d.finding in (Finding.UNEXPLAINED, Finding.DELAY_UNDETERMINED) for d in doubts)


def despite_the_graph(problem: Problem, doubts: Doubts) -> Doubts:
    """Where most cases' origins are known, the graph need not explain them.

    And a graph that is little more than the links cannot say how often an edge transmits.
    """
    tracing, n_edges = problem.tracing, problem.arcs.n_edges
    if 2 * (len(np.unique(tracing.cases)) + len(tracing.imported)) < len(problem.cases) - 1:
        return doubts
    others = tuple(doubt for doubt in doubts if doubt.finding not in _NOT_BY_THE_GRAPH)
    adds_nothing = others != doubts or 0 < n_edges <= len(tracing.cases)
    return others + (Doubt(Finding.TRACED_ALONE),) * adds_nothing
