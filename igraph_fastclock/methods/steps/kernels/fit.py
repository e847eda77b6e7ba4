"""Fitting the independent cascade model to a given clock.

In terms of ``edge = -log(1 - p_edge)`` and ``outside = -log(1 - p_external)`` the
log-likelihood is concave, so bisection on each slope finds its maximum.
"""

import math

import numpy as np

from ....core.jit import kernel
from ....core.types import Array

LEAST, MOST = 1e-13, 25.0
_HALVINGS = 36
DROP_FOR_95_PERCENT = 1.9207


@kernel
def tally(ptr: Array, parents: Array, step: Array, stop: int) -> tuple[Array, int]:
    """How many ranks below `stop` fell to each number of tries, and how many tries came early."""
    most = 0
    for v in range(stop):
        most = max(most, ptr[v + 1] - ptr[v])
    by_tries, early = np.zeros(most + 1), 0
    for v in range(len(step)):
        tries = 0
        for arc in range(ptr[v], ptr[v + 1]):
            gap = step[v] - step[parents[arc]]
            tries += gap == 1
            early += gap > 1
        if v < stop:
            by_tries[tries] += 1
    return by_tries, early


@kernel
def log_likelihood(
    by_tries: Array, failures: float, escapes: float, edge: float, outside: float
) -> float:
    """Sum of log(1 - exp(-outside - tries * edge)) over infections, less what was escaped."""
    total = -failures * edge - escapes * outside
    for tries in range(len(by_tries)):
        if by_tries[tries]:
            total += by_tries[tries] * math.log(-math.expm1(-outside - tries * edge))
    return total


@kernel
def _best_of_one(by_tries: Array, cost: float, other: float, for_edge: bool) -> float:
    """Bisect the slope in `edge` or in `outside`, whose escapes number `cost`, given the other."""
    low, high = math.log(LEAST), math.log(MOST)
    for _ in range(_HALVINGS):
        middle, slope = (low + high) / 2, -cost
        value = math.exp(middle)
        for tries in range(len(by_tries)):
            if by_tries[tries] and for_edge:
                slope += by_tries[tries] * tries / math.expm1(other + tries * value)
            elif by_tries[tries]:
                slope += by_tries[tries] / math.expm1(value + tries * other)
        if slope > 0:
            low = middle
        else:
            high = middle
    return math.exp(low)


@kernel
def maximise(by_tries: Array, failures: float, escapes: float) -> tuple[float, float]:
    edge, outside = LEAST, LEAST
    for _ in range(200):
        before = edge
        edge = _best_of_one(by_tries, failures, outside, True)
        outside = _best_of_one(by_tries, escapes, edge, False)
        if abs(edge - before) <= 1e-7 * edge:
            break
    return edge, outside


@kernel
def interval_end(
    by_tries: Array, failures: float, escapes: float, edge: float, outside: float, limit: float
) -> float:
    """Where the profile likelihood leaves the 95% region, on the way from `edge` to `limit`."""
    level = log_likelihood(by_tries, failures, escapes, edge, outside) - DROP_FOR_95_PERCENT
    inner, outer = math.log(edge), math.log(limit)
    for _ in range(20):
        middle = (inner + outer) / 2
        outside = _best_of_one(by_tries, escapes, math.exp(middle), False)
        if log_likelihood(by_tries, failures, escapes, math.exp(middle), outside) >= level:
            inner = middle
        else:
            outer = middle
    return math.exp(outer)
