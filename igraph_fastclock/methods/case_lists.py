"""Recognising a list of cases joined by group or distance, which tells less than it seems to.

The models take the graph for everyone who was at risk. In such a list all fell in the end, so the
last ones seem to have been under ever greater pressure. A long delay can supply that, and so can
steps of uneven width, whatever the real process was.
"""

import numpy as np

from ..core.numbering import labels
from .exposure import Exposure
from .problem import Problem

_MOSTLY_CASES = 0.8
_CLUSTERED, _MOST_PROBED = 0.55, 400
FEWEST = 10


def mostly_cases(problem: Problem) -> bool:
    cascade = problem.cascade
    return cascade.size >= max(_MOSTLY_CASES * cascade.n_vertices, FEWEST)


def _closed_share(exposure: Exposure) -> float:
    """Of a case's first and last earlier neighbours, how often the one is the other's neighbour."""
    ptr, parents = exposure.ptr, exposure.parents
    cases = np.flatnonzero(ptr[1:] - ptr[:-1] > 1)
    cases = cases[:: 1 + len(cases) // _MOST_PROBED]
    first = parents[ptr[cases]]
    last = parents[ptr[cases + 1] - 1]
    observation = labels(exposure.bounds)
    comparable = (observation[first] < observation[last]) & np.isin(last, exposure.cases)
    first, last = first[comparable], last[comparable]
    closed = [u in parents[ptr[v] : ptr[v + 1]] for u, v in zip(first, last, strict=True)]
    return sum(closed) / (len(closed) + 2)


def is_in_groups(problem: Problem) -> bool:
    return mostly_cases(problem) and _closed_share(problem.sample.exposure) > _CLUSTERED


def is_case_list(problem: Problem) -> bool:
    """In groups, or else hardly joined at all."""
    if not mostly_cases(problem):
        return False
    exposure = problem.sample.exposure
    return 2 * exposure.n_orphans >= len(exposure.cases) or is_in_groups(problem)
