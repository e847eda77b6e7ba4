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
    """Where most cases' origins are known, the graph need not explain them."""
    n_known = len(np.unique(problem.tracing.cases)) + len(problem.tracing.imported)
    if 2 * n_known < len(problem.cases) - 1:
        return doubts
    return tuple(
        Doubt(Finding.TRACED_ALONE) if d.finding in _NOT_BY_THE_GRAPH else d for d in doubts
    )
