"""The delay model's log-likelihood and its gradient.

Arcs are grouped by lag, the time between the infections at their two ends. For each lag,
``below`` is the chance that a delay ends before the tick in which the second was seen, and
``within`` the chance that it ends in that tick. Column 0 of each holds the value, and columns
1 and 2 its slopes in the log-normal's ``mu`` and ``log(sigma)``.
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.jit import kernel
from ....core.types import Array

#: Positions in the fitted vector: logit p_edge, the log-normal's mu and log sigma, log rate.
P_EDGE, MU, SIGMA, RATE = range(4)
#: The centre of a weak prior, which keeps a handful of similar lags from becoming a spike.
USUAL_LOG_SIGMA = math.log(0.5)
BINS_PER_E_FOLD = 256
_LOG_SIGMA_SPREAD = 1.0


class Evidence(NamedTuple):
    """All that the likelihood needs to know of some cascades."""

    ptr: Array  # with bins and repeats: each rank's lags, and how many arcs have each
    bins: Array
    repeats: Array
    counts: Array  # arcs per lag, escaped ones included
    opens: Array  # each lag's tick
    closes: Array
    n_sources: int
    at_risk: float
    p_edge_known: bool
    p_edge: Array  # if so, per lag
    delay_known: bool
    below: Array  # if so, per lag
    within: Array


@kernel
def _bin(ticks: float) -> int:
    return int(math.log(max(ticks, 1.0)) * BINS_PER_E_FOLD + 0.5)


@kernel
def bin_lags(ptr: Array, parents: Array, ticks: Array) -> tuple[Array, Array]:
    """Each arc's bin, and each bin's mean lag. Bins are 0.4% wide, so short lags stay exact."""
    bins = np.empty(len(parents), np.int32)
    size = _bin(ticks.max()) + 1
    sums, counts = np.zeros(size), np.zeros(size)
    for v in range(len(ptr) - 1):
        for arc in range(ptr[v], ptr[v + 1]):
            lag = ticks[v] - ticks[parents[arc]]
            bins[arc] = slot = _bin(lag)
            sums[slot] += lag
            counts[slot] += 1
    renumber, used = np.empty(size, np.int32), 0
    for slot in range(size):
        renumber[slot] = used
        if counts[slot]:
            sums[used] = sums[slot] / counts[slot]
            used += 1
    for arc in range(len(bins)):
        bins[arc] = renumber[bins[arc]]
    return bins, sums[:used].copy()


@kernel
def _lognormal_cdf(x: float, mu: float, sigma: float) -> tuple[float, float, float, float]:
    """The CDF, its complement, and its slopes in mu and log(sigma)."""
    if x <= 0 or x == np.inf:
        return (1.0, 0.0, 0.0, 0.0) if x > 0 else (0.0, 1.0, 0.0, 0.0)
    z = (math.log(x) - mu) / sigma
    density, tail = math.exp(-z * z / 2) / math.sqrt(2 * math.pi), math.erfc(abs(z) / 2**0.5) / 2
    if z < 0:
        return tail, 1 - tail, -density / sigma, -density * z
    return 1 - tail, tail, -density / sigma, -density * z


@kernel
def lognormal_table(opens: Array, closes: Array, mu: float, sigma: float) -> tuple[Array, Array]:
    below, within = np.empty((len(opens), 3)), np.zeros((len(opens), 3))
    for lag in range(len(opens)):
        start = _lognormal_cdf(opens[lag], mu, sigma)
        below[lag, 0], below[lag, 1], below[lag, 2] = start[0], start[2], start[3]
        if opens[lag] == np.inf:
            continue
        if opens[lag] > 1e4:  # one tick is too thin a slice for a difference of CDFs
            z = (math.log(opens[lag] + 0.5) - mu) / sigma
            mass = math.exp(-z * z / 2) / (math.sqrt(2 * math.pi) * sigma * (opens[lag] + 0.5))
            within[lag, 0], within[lag, 1] = mass, mass * z / sigma
            within[lag, 2] = mass * (z * z - 1)
        else:
            end = _lognormal_cdf(closes[lag], mu, sigma)
            within[lag, 0] = end[0] - start[0] if start[0] < 0.5 else start[1] - end[1]
            within[lag, 1], within[lag, 2] = end[2] - start[2], end[3] - start[3]
    return below, within


@kernel
def runs(ptr: Array, bins: Array) -> tuple[Array, Array, Array]:
    """Merge a rank's arcs of equal lag, which on tied times leaves very few."""
    run_ptr, used = np.zeros(len(ptr), np.int64), 0
    run_bins, repeats = np.empty(len(bins), np.int32), np.zeros(len(bins), np.int32)
    for v in range(len(ptr) - 1):
        for arc in range(ptr[v], ptr[v + 1]):
            used += arc == ptr[v] or bins[arc] != bins[arc - 1]
            run_bins[used - 1] = bins[arc]
            repeats[used - 1] += 1
        run_ptr[v + 1] = used
    return run_ptr, run_bins[:used], repeats[:used]


@kernel
def log_likelihood(evidence: Evidence, x: Array) -> tuple[float, Array, Array]:
    """At x = (logit p_edge, mu, log sigma, log rate): the value, its slopes, each lag's hazard."""
    ptr, bins, repeats, counts = evidence.ptr, evidence.bins, evidence.repeats, evidence.counts
    below, within, p_edge = evidence.below, evidence.within, evidence.p_edge
    if not evidence.delay_known:
        below, within = lognormal_table(evidence.opens, evidence.closes, x[MU], math.exp(x[SIGMA]))
    common, rate = 1 / (1 + math.exp(-x[P_EDGE])), math.exp(x[RATE])
    hazards, pulls = np.empty(len(counts)), np.zeros(len(counts))
    for lag in range(len(counts)):
        p = p_edge[lag] if evidence.p_edge_known else common
        hazards[lag] = -math.log1p(-p * within[lag, 0] / (1 - p * below[lag, 0]))
    value, slopes = -rate * evidence.at_risk, np.zeros(4)
    orphans = -evidence.n_sources
    for v in range(len(ptr) - 1):
        if ptr[v] == ptr[v + 1]:
            orphans += 1
            continue
        hazard = rate
        for run in range(ptr[v], ptr[v + 1]):
            hazard += repeats[run] * hazards[bins[run]]
        falls = -math.expm1(-hazard)
        value += math.log(falls)
        pull = (1 - falls) / falls
        slopes[RATE] += pull
        for run in range(ptr[v], ptr[v + 1]):
            pulls[bins[run]] += repeats[run] * pull
    value += orphans * math.log(-math.expm1(-rate))
    slopes[RATE] = rate * (slopes[RATE] + orphans / math.expm1(rate) - evidence.at_risk)
    for lag in range(len(counts)):
        p = p_edge[lag] if evidence.p_edge_known else common
        standing, mass = 1 - p * below[lag, 0], p * within[lag, 0]
        value += counts[lag] * math.log(standing)
        for k in (P_EDGE, MU, SIGMA):
            factor = p if k != P_EDGE else 0.0 if evidence.p_edge_known else p * (1 - p)
            d_standing, d_mass = -factor * below[lag, k], factor * within[lag, k]
            d_hazard = (d_mass - mass * d_standing / standing) / (standing - mass)
            slopes[k] += counts[lag] * d_standing / standing + pulls[lag] * d_hazard
    return value, slopes, hazards


@kernel
def from_outside(evidence: Evidence, hazards: Array, rate: float) -> float:
    """How many of the infections seen are expected to have come from outside."""
    ptr, bins, repeats, total = evidence.ptr, evidence.bins, evidence.repeats, 0.0
    for v in range(len(ptr) - 1):
        hazard = rate
        for run in range(ptr[v], ptr[v + 1]):
            hazard += repeats[run] * hazards[bins[run]]
        total += rate / hazard
    return total - evidence.n_sources


@kernel
def cost(evidence: Evidence, x: Array) -> tuple[float, Array]:
    value, slopes, _ = log_likelihood(evidence, x)
    surprise = (x[SIGMA] - USUAL_LOG_SIGMA) / _LOG_SIGMA_SPREAD
    slopes[SIGMA] -= surprise / _LOG_SIGMA_SPREAD
    for k in range(4):
        slopes[k] = -slopes[k]
    return surprise**2 / 2 - value, slopes


@kernel
def minimise(evidence: Evidence, x: Array, low: Array, high: Array) -> float:
    """BFGS inside a box, moving `x` in place.

    SciPy's L-BFGS-B holds the GIL and wakes BLAS threads at every step, which costs a short
    cascade far more than its likelihood does and keeps a batch from using two cores.
    """
    value, slopes = cost(evidence, x)
    inverse, pinned = np.zeros((4, 4)), np.zeros(4, np.bool_)
    step, trial, change, bent = np.zeros(4), np.zeros(4), np.zeros(4), np.zeros(4)
    restart, fresh = True, True
    for _ in range(300):
        for k in range(4):
            at_wall = (x[k] <= low[k] and slopes[k] > 0) or (x[k] >= high[k] and slopes[k] < 0)
            restart, pinned[k] = restart or at_wall != pinned[k], at_wall
        if restart:
            inverse[:] = 0.0
            for k in range(4):
                inverse[k, k] = 0.0 if pinned[k] else 1 / len(evidence.ptr)
        fresh, restart, longest = restart, False, 1.0
        for k in range(4):
            step[k] = 0.0
            for j in range(4):
                step[k] -= inverse[k, j] * slopes[j]
            longest = max(longest, abs(step[k]) / 2)
        length, new_value, new_slopes = 1 / longest, value, slopes
        for _ in range(25):
            promised = 0.0
            for k in range(4):
                trial[k] = min(max(x[k] + length * step[k], low[k]), high[k])
                promised += slopes[k] * (trial[k] - x[k])
            new_value, new_slopes = cost(evidence, trial)
            if new_value <= value + 1e-4 * min(promised, 0.0):
                break
            length /= 3
        if not new_value < value:
            if fresh:
                break
            restart = True
            continue
        curvature = steepest = 0.0
        for k in range(4):
            step[k], x[k] = trial[k] - x[k], trial[k]
            change[k] = 0.0 if pinned[k] else new_slopes[k] - slopes[k]
            curvature += step[k] * change[k]
            steepest = max(steepest, 0.0 if pinned[k] else abs(new_slopes[k]))
        gained, value, slopes = value - new_value, new_value, new_slopes
        if steepest < 1e-3 or gained < 1e-13 * abs(value):
            break
        if curvature <= 0:  # a concave stretch: lengthen the stride until it is crossed
            for k in range(4):
                for j in range(4):
                    inverse[k, j] *= 2
            continue
        stretch = curvature
        for k in range(4):
            bent[k] = 0.0
            for j in range(4):
                bent[k] += inverse[k, j] * change[j]
            stretch += bent[k] * change[k]
        for k in range(4):
            for j in range(4):
                crossed = bent[k] * step[j] + step[k] * bent[j]
                inverse[k, j] += (stretch * step[k] * step[j] / curvature - crossed) / curvature
    return value
