"""The loops of equation (19): who fell, given when."""

import math
from typing import NamedTuple

import numpy as np

from ...core.jit import helper, kernel
from ...core.types import Array
from ..numerics import MOST_EXPONENT

_MOST_ITERATIONS = 60  # a cap; two or three are usual
_TOLERANCE = 1e-4  # in log-likelihood


class Profile(NamedTuple):
    """The pressure of an arc of weight 1, by its lag: ``heights[s]`` from ``opens[s]`` on.

    Lags are differences of `positions`, which has a value per observation. ``opens[0]`` is 0.
    """

    positions: Array  # (n_observations,)
    opens: Array  # (n_slices,)
    heights: Array  # (n_slices,)


class Draws(NamedTuple):
    """Who fell and who did not, at each observation that left a choice.

    At observation k the vertices that fell were under the pressures
    ``relative[ptr[k]:ptr[k + 1]]``. Another ``n_spared[k]`` did not fall, and their pressures sum
    to ``on_spared[k]``. Pressures are relative to the mean over both groups.
    """

    ptr: Array  # (n_draws + 1,)
    relative: Array  # (n_fallen,)
    n_spared: Array  # (n_draws,)
    on_spared: Array  # (n_draws,)


@kernel
def pressures(
    ptr: Array, parents: Array, weights: Array, outgoing: Array, bounds: Array, profile: Profile
) -> tuple[Array, Array]:
    """Compute the pressures x(v, k) of equation (19), in one sweep through time.

    The sweep keeps four arrays current. ``standing[k]`` is the part of ``outgoing[k]`` whose heads
    have not yet fallen, and ``slice_of[k]`` the slice that its lag has reached. ``in_slice[s]`` is
    the sum of `standing` over slice s, and ``passed[s]`` counts the observations that have entered
    that slice.

    Parameters
    ----------
    ptr, parents : (n_ranks + 1,) and (n_parents,) arrays
        The earlier neighbours of each rank, as in `Exposure`.
    weights : (n_parents,) array
        The weight of each arc.
    outgoing : (n_observations,) array
        The weight of the arcs from each observation to vertices that are still at risk after it.

    Returns
    -------
    own : (n_ranks,) array
        The pressure on each rank at its own observation.
    totals : (n_observations,) array
        The sum of the pressures on all who are at risk.
    """
    positions, opens, heights = profile
    n_observations, n_slices = len(positions), len(opens)
    own, totals = np.zeros(len(ptr) - 1), np.zeros(n_observations)
    standing, in_slice = outgoing.copy(), np.zeros(n_slices)
    slice_of, passed = np.zeros(n_observations, np.int32), np.zeros(n_slices, np.int32)
    observation_of = np.zeros(len(ptr) - 1, np.int32)
    for k in range(n_observations):
        for s in range(1, n_slices):
            while passed[s] < k and positions[k] - positions[passed[s]] >= opens[s]:
                slice_of[passed[s]] = s
                in_slice[s - 1] -= standing[passed[s]]
                in_slice[s] += standing[passed[s]]
                passed[s] += 1
        for s in range(n_slices):
            totals[k] += in_slice[s] * heights[s]
        for v in range(bounds[k], bounds[k + 1]):
            observation_of[v] = k
            for arc in range(ptr[v], ptr[v + 1]):
                tail = observation_of[parents[arc]]
                own[v] += weights[arc] * heights[slice_of[tail]]
                standing[tail] -= weights[arc]
                in_slice[slice_of[tail]] -= weights[arc]
        in_slice[0] += standing[k]
    return own, totals


@helper
def _multiplier(relative: Array, w: float, spared: float) -> float:
    """Find the m(k) of equation (19) for one observation.

    It maximises the sum of log(1 - exp(-m r)) over those who fell, less m times `spared`. The slope
    in m is convex and falls, so Newton's method closes in from a start below its root.

    Parameters
    ----------
    relative : (n_fallen,) array
        The pressures on those who fell, over the mean. With `w` they give r.
    spared : float
        The sum of r over those who did not fall.
    """
    exposed = 0.0
    for x in relative:
        exposed += (1 - w) * x + w
    m = len(relative) / (spared + exposed / 2)
    for _ in range(_MOST_ITERATIONS):
        slope, bend = -spared, 0.0
        for x in relative:
            r = (1 - w) * x + w
            pull = r / math.expm1(min(m * r, MOST_EXPONENT))
            slope, bend = slope + pull, bend + pull * (pull + r)
        m += slope / bend
        if slope * slope < _TOLERANCE * bend:
            break
    return m


@kernel
def log_likelihood(draws: Draws, w: float) -> tuple[float, float, float]:
    """Sum equation (19) over the observations, each with its best m(k).

    Returns the log-likelihood, its slope in `w`, and minus its second derivative. The sums `by_m`,
    `by_w` and `by_both` are minus the second derivatives at one observation.
    """
    ptr, relative, n_spared, on_spared = draws
    value = slope = bend = 0.0
    for k in range(len(n_spared)):
        fell, spared = relative[ptr[k] : ptr[k + 1]], (1 - w) * on_spared[k] + w * n_spared[k]
        m = _multiplier(fell, w, spared)
        rise, by_m, by_w, by_both = on_spared[k] - n_spared[k], 0.0, 0.0, 0.0
        for x in fell:
            r = (1 - w) * x + w
            odds = 1 / math.expm1(min(m * r, MOST_EXPONENT))  # against falling
            value -= math.log1p(odds)
            rise += (1 - x) * odds
            curve = odds * (1 + odds)
            by_m, by_w = by_m + curve * r * r, by_w + curve * (m * (1 - x)) ** 2
            by_both += curve * r * m * (1 - x)
        value, slope = value - m * spared, slope + m * rise
        bend += by_w - (by_both - rise) ** 2 / by_m
    return value, slope, bend
