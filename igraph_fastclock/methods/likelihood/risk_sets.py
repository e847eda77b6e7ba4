"""The loops of the partial likelihood, equation (9)."""

import math
from typing import NamedTuple

import numpy as np

from ...core.jit import helper, kernel
from ...core.types import Array
from ..hazard.exposures import Exposures
from ..numerics import MOST_EXPONENT, ROUNDING
from . import newton
from .risks import Derivatives

_MOST_ITERATIONS = 60  # a cap; two or three are usual
_TOLERANCE = 1e-4  # in log-likelihood
LEAST_W = 1e-9  # which keeps a case with no hazard from being impossible
_ROUGHLY = 0.002  # in nats, which is far below any penalty


class RiskSets(NamedTuple):
    """Who was infected and who escaped, at each observation where some did each.

    The cases of risk set k had the hazards ``relative[ptr[k]:ptr[k + 1]]``. Another
    ``n_escaped[k]`` escaped, and their hazards sum to ``on_escaped[k]``. Hazards are relative to
    the mean over the risk set.
    """

    ptr: Array  # (n_sets + 1,)
    relative: Array  # (n_cases,)
    n_escaped: Array  # (n_sets,)
    on_escaped: Array  # (n_sets,)
    cascades: Array  # (n_sets,)


class Hazards(NamedTuple):
    """The x(v, k) of equation (9)."""

    own: Array  # (n_ranks,) on each rank at its own observation
    totals: Array  # (n_observations,) on the whole risk set
    outgoing: Array  # (n_observations,) the weight of the arcs that leave each


class Openings(NamedTuple):
    """At observation k, dated arcs from ``senders[i]`` gain the weight ``amounts[i]``.

    Here i runs from ``ptr[k]`` up to ``ptr[k + 1]``, and the senders are observations.
    """

    ptr: Array  # (n_observations + 1,), or empty if contacts have no dates
    senders: Array
    amounts: Array


NO_OPENINGS = Openings(np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0))


@kernel
def along_arcs(
    table: Exposures,
    positions: Array,
    weights: Array,
    opens: Array,
    heights: Array,
    n_rows: int,
    dated: Openings,
) -> Hazards:
    """Add up the arcs' hazards, in one sweep through each cascade.

    The sweep keeps four arrays current. ``standing[k]`` is the weight of the arcs from observation
    k to vertices that are still at risk, and ``slice_of[k]`` the slice that its lag has reached.
    ``in_slice[s]`` is the sum of `standing` over slice s, and ``passed[s]`` the first observation
    that has not entered that slice.

    Parameters
    ----------
    positions : (n_observations,) array
        The time of each observation.
    weights : (n_rows,) array
        The weight of each row. If it is empty, each counts as 1.
    opens, heights : (n_slices,) arrays
        An arc of weight 1 has the hazard ``heights[s]`` from the lag ``opens[s]`` on.
    n_rows : int
        The rows that count, which leave out those to the censored if they are not at risk.
    """
    ptr, senders, bounds = table.ptr, table.senders, table.bounds
    own, totals = np.zeros(bounds[-1]), np.zeros(len(positions))
    observation_of, outgoing = np.zeros(bounds[-1], np.int32), np.zeros(len(positions))
    for k in range(len(positions)):
        for v in range(bounds[k], bounds[k + 1]):
            observation_of[v] = k
    for v in range(len(ptr) - 1):
        for row in range(ptr[v], min(ptr[v + 1], n_rows)):
            weight = weights[row] if len(weights) else 1.0
            outgoing[observation_of[senders[row]]] += table.counts[v] * weight
    standing, slice_of = outgoing.copy(), np.zeros(len(positions), np.int32)
    in_slice, passed = np.zeros(len(opens)), np.zeros(len(opens), np.int64)
    for cascade in range(len(table.observation_ptr) - 1):
        first, stop = table.observation_ptr[cascade], table.observation_ptr[cascade + 1]
        for s in range(len(opens)):
            in_slice[s], passed[s] = 0.0, first
        for k in range(first, stop):
            for s in range(1, len(opens)):
                while passed[s] < k and positions[k] - positions[passed[s]] >= opens[s]:
                    slice_of[passed[s]] = s
                    in_slice[s - 1] -= standing[passed[s]]
                    in_slice[s] += standing[passed[s]]
                    passed[s] += 1
            if len(dated.ptr):
                for i in range(dated.ptr[k], dated.ptr[k + 1]):
                    standing[dated.senders[i]] += dated.amounts[i]
                    in_slice[slice_of[dated.senders[i]]] += dated.amounts[i]
            for s in range(len(opens)):
                totals[k] += in_slice[s] * heights[s]
            for v in range(bounds[k], bounds[k + 1]):
                for row in range(ptr[v], ptr[v + 1]):
                    sent, weight = (
                        observation_of[senders[row]],
                        weights[row] if len(weights) else 1.0,
                    )
                    own[v] += weight * heights[slice_of[sent]]
                    standing[sent] -= weight
                    in_slice[slice_of[sent]] -= weight
            in_slice[0] += standing[k]
    return Hazards(own, totals, outgoing)


@kernel
def gathered(
    table: Exposures, hazards: Hazards, is_predicted: Array, n_censored: Array
) -> RiskSets:
    """Gather the risk sets that say anything of w.

    Those in which nobody is infected, or everybody, or nobody has any hazard, do not.

    Parameters
    ----------
    is_predicted : (n_ranks,) array of bool
        The ranks that were at risk.
    n_censored : (n_cascades,) array
        The other vertices that were.
    """
    bounds, count = table.bounds, len(hazards.totals)
    sizes, on_cases, at_risk = np.zeros(count), np.zeros(count), np.zeros(count)
    ptr, relative = np.zeros(count + 1, np.int64), np.zeros(len(is_predicted))
    n_escaped, on_escaped, cascades = np.zeros(count), np.zeros(count), np.zeros(count, np.int64)
    used = 0
    for cascade in range(len(n_censored)):
        first, stop = table.observation_ptr[cascade], table.observation_ptr[cascade + 1]
        remaining, top = n_censored[cascade], 0.0
        for k in range(stop - 1, first - 1, -1):
            for v in range(bounds[k], bounds[k + 1]):
                sizes[k] += is_predicted[v]
                on_cases[k] += is_predicted[v] * hazards.own[v]
            at_risk[k] = remaining = remaining + sizes[k]
            top = max(top, max(hazards.totals[k], on_cases[k]) / max(remaining, 1.0))
        for k in range(first, stop):
            total = max(hazards.totals[k], on_cases[k])
            if not (0 < sizes[k] < at_risk[k] and total > ROUNDING * top * at_risk[k]):
                continue
            mean, place = total / at_risk[k], ptr[used]
            for v in range(bounds[k], bounds[k + 1]):
                if is_predicted[v]:
                    relative[place] = hazards.own[v] / mean
                    place += 1
            n_escaped[used], on_escaped[used] = at_risk[k] - sizes[k], (total - on_cases[k]) / mean
            cascades[used], ptr[used + 1] = cascade, place
            used += 1
    return RiskSets(ptr[: used + 1], relative, n_escaped[:used], on_escaped[:used], cascades[:used])


@helper
def _baseline(relative: Array, w: float, on_escaped: float) -> float:
    """Find m(k) of equation (9), the baseline hazard of one risk set.

    It maximises the sum of log(1 - exp(-m r)) over the cases, less m times `on_escaped`. The slope
    in m is convex and decreasing, so Newton's method closes in from a start below its root.

    Parameters
    ----------
    relative : (n_cases,) array
        The hazards on the cases, over the mean. With `w` they give r.
    on_escaped : float
        The sum of r over those who escaped.
    """
    exposed = 0.0
    for x in relative:
        exposed += (1 - w) * x + w
    m = len(relative) / (on_escaped + exposed / 2)
    for _ in range(_MOST_ITERATIONS):
        slope, bend = -on_escaped, 0.0
        for x in relative:
            r = (1 - w) * x + w
            pull = r / math.expm1(min(m * r, MOST_EXPONENT))
            slope, bend = slope + pull, bend + pull * (pull + r)
        m += slope / bend
        if slope * slope < _TOLERANCE * bend:
            break
    return m


@kernel
def log_likelihood(sets: RiskSets, w: float) -> tuple[Array, float, float]:
    """Compute equation (9) for each risk set, with its best m(k).

    Also returns the total's slope in `w`, and minus its second derivative. The sums `by_m`, `by_w`
    and `by_both` are minus the second derivatives for one risk set.
    """
    ptr, relative, n_escaped, on_escaped, _ = sets
    values, slope, bend = np.zeros(len(n_escaped)), 0.0, 0.0
    for k in range(len(n_escaped)):
        cases, escaped = relative[ptr[k] : ptr[k + 1]], (1 - w) * on_escaped[k] + w * n_escaped[k]
        m = _baseline(cases, w, escaped)
        rise, by_m, by_w, by_both = on_escaped[k] - n_escaped[k], 0.0, 0.0, 0.0
        for x in cases:
            r = (1 - w) * x + w
            odds = 1 / math.expm1(min(m * r, MOST_EXPONENT))  # against infection
            values[k] -= math.log1p(odds)
            rise += (1 - x) * odds
            curve = odds * (1 + odds)
            by_m, by_w = by_m + curve * r * r, by_w + curve * (m * (1 - x)) ** 2
            by_both += curve * r * m * (1 - x)
        values[k], slope = values[k] - m * escaped, slope + m * rise
        bend += by_w - (by_both - rise) ** 2 / by_m
    return values, slope, bend


@helper
def _in_w(sets: RiskSets, x: Array) -> Derivatives:
    values, slope, bend = log_likelihood(sets, x[0])
    total, slopes, curvature = 0.0, np.zeros(1), np.zeros((1, 1))
    for value in values:
        total += value
    slopes[0], curvature[0, 0] = slope, bend
    return total, slopes, curvature


@kernel
def peak(sets: RiskSets, start: Array, space: newton.Space) -> tuple[float, float]:
    """Return the best w, from a (1,) `start`, and what it gains over a w of 1."""
    x, value, _ = newton.climb(_in_w, sets, start, space, _ROUGHLY)
    gain = value - _in_w(sets, space.high)[0]
    return (x[0], gain) if gain > 0 else (1.0, 0.0)
