"""The loops of "Influence" in docs/methods.md."""

import math

import numpy as np

from ...core.jit import kernel, lean_helper
from ...core.types import Array
from ..numerics import MOST_EXPONENT
from .effects import Normal
from .timing import Lags
from .tries import Heads, Timelines

#: Where a posterior is evaluated, in standard deviations from its mean in the round before.
NODES = np.linspace(-4.5, 4.5, 19)
_LEAST = 1e-30  # a hazard that keeps every case possible, and products of a few within range


@kernel
def routes(timelines: Timelines, lags: Lags) -> tuple[Array, Array]:
    """Sum the earlier cases of each row's cascade, for the hazard along unrecorded routes.

    ``passed[s]`` is the first row whose lag has not reached slice s, and ``counts[s]`` the number
    of cases before that row.

    Returns
    -------
    before, during : (n_rows,) arrays
        The sums, weighted by ``lags.over`` and by ``lags.now``.
    """
    ptr, positions, sizes, _ = timelines
    opens, over, now = lags
    before, during = np.zeros(len(sizes)), np.zeros(len(sizes))
    for cascade in range(len(ptr) - 1):
        passed, counts = np.full(len(opens), ptr[cascade]), np.zeros(len(opens) + 1)
        for row in range(ptr[cascade], ptr[cascade + 1]):
            for s in range(len(opens) - 1, -1, -1):
                while passed[s] < row and positions[row] - positions[passed[s]] >= opens[s]:
                    counts[s] += sizes[passed[s]]
                    passed[s] += 1
                before[row] += (counts[s] - counts[s + 1]) * over[s]
                during[row] += (counts[s] - counts[s + 1]) * now[s]
    return before, during


@kernel
def slopes_of_tries(
    heads: Heads, lags: Lags, chances: Array, outside: Array, p_reported: float, slopes: Array
) -> Array:
    """Compute s of equation (21): given all else, a try has the likelihood 1 + s * p.

    Parameters
    ----------
    chances : (n_tries,) array
        What the other cascades say of each try's p.
    outside : (n_heads,) array
        Each head's hazard from outside: at the moment it fell, or over the whole record if it did
        not.
    slopes : (n_tries,) array
        Gets each try's s.

    Returns
    -------
    (n_heads,) array
        Each head's hazard from all causes, over the same time as `outside`.
    """
    ptr, slices, _, _, fell = heads
    _, over, now = lags
    hazards = np.zeros(len(fell))
    for head in range(len(fell)):
        first, stop = ptr[head], ptr[head + 1]
        if fell[head]:
            total = 0.0
            for k in range(first, stop):  # each try's own hazard waits in its slope's place
                s, p = slices[k], chances[k]
                slopes[k] = -math.log1p(-p * now[s] / (1 - p * over[s]))
                total += slopes[k]
            for k in range(first, stop):
                others = max(total - slopes[k], 0.0) + outside[head] + _LEAST
                slopes[k] = (
                    now[slices[k]] / math.expm1(min(others, MOST_EXPONENT)) - over[slices[k]]
                )
            hazards[head] = total + outside[head] + _LEAST
        else:
            spared = math.exp(-outside[head])
            for k in range(first, stop):
                spared *= 1 - chances[k] * over[slices[k]]
            spared += _LEAST
            for k in range(first, stop):
                escapes = p_reported * spared / (1 - chances[k] * over[slices[k]])
                slopes[k] = -over[slices[k]] * escapes / (1 - p_reported + escapes)
            hazards[head] = -math.log(spared)
    return hazards


@lean_helper
def _normalise(weight: Array) -> None:
    """Scale `weight` to a sum of 1."""
    total = 0.0
    for j in range(len(weight)):
        total += weight[j]
    factor = 1 / total
    for j in range(len(weight)):
        weight[j] *= factor


@kernel
def posteriors(
    ptr: Array,
    order: Array,
    slopes: Array,
    prior: Normal,
    near: Normal,
    chances: Array,
) -> Array:
    """Multiply each arc's prior by the likelihoods of its tries, on a grid of log odds.

    Parameters
    ----------
    ptr, order : (n_tried + 1,) and (n_tries,) arrays
        As in `Tries`.
    slopes : (n_tries,) array
        The s of equation (21).
    prior, near : Normal
        Each arc's log odds by equation (22), and in the round before. The grid is `NODES` around
        the latter.
    chances : (n_tries,) array
        Gets each try's mean p, without what that try itself showed.

    Returns
    -------
    (n_tried, n_nodes) array
        The posterior on the grid.
    """
    weights, p = np.empty((len(ptr) - 1, len(NODES))), np.empty(len(NODES))
    for arc in range(len(ptr) - 1):
        weight, deviation = weights[arc], math.sqrt(near.variance[arc])
        top = -math.inf
        for j in range(len(NODES)):
            log_odds = near.mean[arc] + deviation * NODES[j]
            p[j] = 1 / (1 + math.exp(-min(log_odds, 20.0)))  # so that p stays below 1
            weight[j] = -((log_odds - prior.mean[arc]) ** 2) / (2 * prior.variance[arc])
            top = max(top, weight[j])
        for j in range(len(NODES)):
            weight[j] = math.exp(max(weight[j] - top, -300.0))  # and no node reaches 0
        for k in range(ptr[arc], ptr[arc + 1]):
            slope = slopes[order[k]]
            for j in range(len(NODES)):
                weight[j] *= 1 + slope * p[j]
            if slope > 1 or k % 8 == 0:  # before the product can leave the range of a float
                _normalise(weight)
        _normalise(weight)
        mean = square = 0.0
        for j in range(len(NODES)):
            mean, square = mean + weight[j] * p[j], square + weight[j] * p[j] ** 2
        for k in range(ptr[arc], ptr[arc + 1]):
            slope = slopes[order[k]]
            if slope > 0:
                mass = moment = 0.0
                for j in range(len(NODES)):
                    without = weight[j] / (1 + slope * p[j])
                    mass, moment = mass + without, moment + without * p[j]
                chances[order[k]] = moment / mass
            else:  # a failure moves the mean so little that the first order will do
                shift = slope * (square - mean**2) / (1 + slope * mean)
                chances[order[k]] = min(mean - shift, p[-1])
    return weights
