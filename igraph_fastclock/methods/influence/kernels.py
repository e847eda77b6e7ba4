"""The loops of "Influence" in docs/methods.md."""

import math

import numpy as np

from ...core.jit import kernel, lean_helper
from ...core.types import Array
from ..hazard.lags import Lags, hazard_at
from ..hazard.terms.reporting import censored
from ..numerics import MOST_EXPONENT
from .effects import Normal
from .tries import Heads

#: Where a posterior is evaluated, in standard deviations from its mean in the round before.
NODES = np.linspace(-4.5, 4.5, 19)
_LEAST = 1e-30  # a hazard that keeps every case possible, and products of a few within range


@kernel
def slopes_of_tries(
    heads: Heads, lags: Lags, chances: Array, outside: Array, p_reported: float, slopes: Array
) -> Array:
    """Compute s of equation (22): given all else, a try has the likelihood 1 + s * p.

    Parameters
    ----------
    chances : (n_tries,) array
        What the other cascades say of each try's p.
    outside : (n_heads,) array
        Each head's hazard from outside: at its infection, or over the whole record if it is
        censored.
    slopes : (n_tries,) array
        Gets each try's s.

    Returns
    -------
    (n_heads,) array
        Each head's hazard from all causes, over the same time as `outside`.
    """
    ptr, slices, _, _, is_case = heads
    _, over, now = lags
    hazards = np.zeros(len(is_case))
    for head in range(len(is_case)):
        first, stop = ptr[head], ptr[head + 1]
        if is_case[head]:
            total = 0.0
            for k in range(first, stop):  # each try's own hazard waits in its slope's place
                s, p = slices[k], chances[k]
                slopes[k] = hazard_at(p, 1 - p, over[s], now[s])
                total += slopes[k]
            for k in range(first, stop):
                others = max(total - slopes[k], 0.0) + outside[head] + _LEAST
                slopes[k] = (
                    now[slices[k]] / math.expm1(min(others, MOST_EXPONENT)) - over[slices[k]]
                )
            hazards[head] = total + outside[head] + _LEAST
        else:
            escapes = math.exp(-outside[head])
            for k in range(first, stop):
                escapes *= 1 - chances[k] * over[slices[k]]
            hazards[head] = -math.log(escapes + _LEAST)
            escaped = censored(hazards[head], 1 - p_reported)[1]
            for k in range(first, stop):  # the odds of having escaped, without this try
                survived = 1 - chances[k] * over[slices[k]]
                slopes[k] = -over[slices[k]] * escaped / (escaped + (1 - escaped) * survived)
    return hazards


@lean_helper
def _normalise(weight: Array) -> float:
    """Scale `weight` to a sum of 1, and return the sum that it had."""
    total = 0.0
    for j in range(len(weight)):
        total += weight[j]
    factor = 1 / total
    for j in range(len(weight)):
        weight[j] *= factor
    return total


@lean_helper
def _renew_chances(slopes: Array, weight: Array, p: Array, absent: float, chances: Array) -> None:
    """Give each try of one arc its mean p, without what that try itself showed.

    Parameters
    ----------
    slopes, chances : arrays
        As in `posteriors`, for this arc's tries alone.
    weight, p : (n_nodes,) arrays
        The posterior on the grid if the arc exists, and the grid as probabilities.
    absent : float
        The posterior odds against its existence.
    """
    mean = square = 0.0
    for j in range(len(NODES)):
        mean, square = mean + weight[j] * p[j], square + weight[j] * p[j] ** 2
    for k in range(len(slopes)):
        slope = slopes[k]
        if slope > 0:
            mass = moment = 0.0
            for j in range(len(NODES)):
                without = weight[j] / (1 + slope * p[j])
                mass, moment = mass + without, moment + without * p[j]
            chance = moment / (mass + absent)
        else:  # a failure moves the mean so little that the first order will do
            chance = min(mean - slope * (square - mean**2) / (1 + slope * mean), p[-1])
            chance /= 1 + absent * (1 + slope * chance)
        chances[k] = chance if absent == 0 else (chances[k] + chance) / 2  # or rivals would swing


@kernel
def posteriors(
    ptr: Array,
    slopes: Array,
    prior: Normal,
    near: Normal,
    presence: Array,
    chances: Array,
) -> tuple[Array, Array]:
    """Multiply each arc's prior by the likelihoods of its tries, on a grid of log odds.

    Parameters
    ----------
    ptr, slopes : (n_tried + 1,) and (n_tries,) arrays
        Each arc's first try, and the s of equation (22). Here the tries go by arc.
    prior, near : Normal
        Each arc's log odds by equation (23), and in the round before. The grid is `NODES` around
        the latter.
    presence : (n_tried,) array
        The prior log odds that each arc exists, which are infinite for those of a given graph.
    chances : (n_tries,) array
        Gets each try's mean p, without what that try itself showed.

    Returns
    -------
    weights : (n_tried, n_nodes) array
        The posterior on the grid, if the arc exists.
    evidence : (n_tried,) array
        The log of the Bayes factor for its existence, which is B of equation (33).
    """
    weights, p = np.empty((len(ptr) - 1, len(NODES))), np.empty(len(NODES))
    evidence = np.empty(len(ptr) - 1)
    for arc in range(len(ptr) - 1):
        weight, deviation = weights[arc], math.sqrt(near.variance[arc])
        top, first, stop = -math.inf, ptr[arc], ptr[arc + 1]
        for j in range(len(NODES)):
            log_odds = near.mean[arc] + deviation * NODES[j]
            p[j] = 1 / (1 + math.exp(-min(log_odds, 20.0)))  # so that p stays below 1
            weight[j] = -((log_odds - prior.mean[arc]) ** 2) / (2 * prior.variance[arc])
            top = max(top, weight[j])
        for j in range(len(NODES)):
            weight[j] = math.exp(max(weight[j] - top, -300.0))  # and no node reaches 0
        scale = deviation * (NODES[1] - NODES[0]) / math.sqrt(2 * math.pi * prior.variance[arc])
        for k in range(first, stop):
            slope = slopes[k]
            for j in range(len(NODES)):
                weight[j] *= 1 + slope * p[j]
            if slope > 1 or k % 16 == 0:  # before the product can leave the range of a float
                scale *= _normalise(weight)
                if not _LEAST < scale < 1 / _LEAST:
                    top, scale = top + math.log(scale), 1.0
        evidence[arc] = top + math.log(scale * _normalise(weight))
        absent = math.exp(min(-presence[arc] - evidence[arc], MOST_EXPONENT))
        _renew_chances(slopes[first:stop], weight, p, absent, chances[first:stop])
    return weights, evidence
