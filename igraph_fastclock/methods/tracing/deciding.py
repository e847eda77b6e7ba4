"""Whether the traced links bear a decision out, and what they leave of its doubts."""

from __future__ import annotations

import numpy as np

from ...core.findings import Doubt, Doubts, Finding
from ...core.numbering import labels
from ...core.types import Array
from ..problem import Problem
from ..thresholds import LEAST_AGREEMENT
from .lags import at_both_ends

_NOT_BY_THE_GRAPH = Finding.UNEXPLAINED, Finding.DELAY_ALONE


def follow_the_steps(problem: Problem, cuts: Array) -> bool:
    """Say whether nearly all traced links run from one step of a clock to the next."""
    earlier, later = at_both_ends(problem, labels(cuts))
    return bool(np.sum(later - earlier == 1) >= LEAST_AGREEMENT * len(later))


def leave_the_delay_open(doubts: Doubts) -> bool:
    """Say whether these doubts mean that the times and the graph do not fix the delay."""
    return any(d.finding in (Finding.UNEXPLAINED, Finding.DELAY_UNDETERMINED) for d in doubts)


def despite_the_graph(problem: Problem, doubts: Doubts) -> Doubts:
    """Drop the doubts about the graph where most cases' origins are known without it.

    A graph that is little more than the links cannot say how often an edge transmits, which is
    noted.
    """
    tracing, n_edges = problem.tracing, problem.arcs.n_edges
    if 2 * (len(np.unique(tracing.cases)) + len(tracing.imported)) < len(problem.cases) - 1:
        return doubts
    others = tuple(doubt for doubt in doubts if doubt.finding not in _NOT_BY_THE_GRAPH)
    adds_nothing = others != doubts or 0 < n_edges <= len(tracing.cases)
    return others + (Doubt(Finding.TRACED_ALONE),) * adds_nothing
