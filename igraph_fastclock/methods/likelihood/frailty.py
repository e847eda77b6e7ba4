"""Belief propagation over each case's factor z, for equation (29).

A receiver's term depends on its senders only through the product of their chances of being escaped,
exp(-z h). So all that it needs of one is the *effective hazard*, minus the log of that chance's
mean under what the sender's other arcs say of z.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core.jit import kernel, lean_helper
from ...core.types import Array
from ..hazard.terms.reporting import censored
from ..hazard.terms.superspreading import Nodes
from ..numerics import NEARLY_ZERO

ALL, NAMED = range(2)  # the causes of an infection, and those that tracing names
_LEAST_MESSAGE = 1e-15  # below which rounding leaves a chance of escaping no digits
_PER_LOGARITHM = 16  # messages, whose product cannot underflow
_FAINT = 1e-6  # a row with less of its receiver's hazard says nothing of its sender


class Senders(NamedTuple):
    """The rows of a table of exposures by sender, and what is known of their receivers."""

    ptr: Array  # (n_ranks + 1,) into `rows`
    rows: Array  # (n_rows,)
    receivers: Array  # (n_rows,) by row
    counts: Array  # (n_receivers,) as in `Exposures`
    is_named: Array  # (n_rows,) whether tracing names the sender
    doubts: Array  # (n_receivers,) the weight of a traced link being wrong; 0 with no link
    #: (n_ranks,) the offspring that were traced off the graph, and the number expected of z = 1.
    off_graph: Array
    expected_off_graph: Array


class Beliefs(NamedTuple):
    hazards: Array  # (n_rows,) for z = 1: at a case's infection, or in all on the censored
    survived: Array  # (n_ranks,) for z = 1, the sender's hazard on cases before their infection
    multipliers: Array  # (n_rows,) the effective hazard over that for z = 1
    rises: Array  # (n_rows,) the derivative of the one in the other
    totals: Array  # (2, n_receivers) the effective hazard of all causes, and of those named
    means: Array  # (n_ranks,) of z


@lean_helper
def _strikes(nodes: Nodes, hazard: float, out: Array) -> None:
    """Put 1 - exp(-z h) for each node in `out`."""
    step = nodes.per_octave
    for g in range(step):
        out[g] = -math.expm1(-nodes.factors[g] * hazard)
    for g in range(step, len(out)):
        out[g] = out[g - step] * (2 - out[g - step])


@lean_helper
def _message(
    data: Senders, beliefs: Beliefs, row: int, missed: float, z: Array, strikes: Array, out: Array
) -> None:
    """Put in `out` the term of a row's receiver for each node `z`, given the row's `strikes`."""
    v, hazard = data.receivers[row], beliefs.hazards[row]
    own = hazard * beliefs.multipliers[row]
    rest = max(beliefs.totals[ALL, v] - own, 0.0)
    if v >= len(beliefs.means):
        escaped = censored(rest, missed)[1]
        for g in range(len(out)):
            out[g] = 1 - escaped * strikes[g] + _LEAST_MESSAGE
        return
    by_rest, scale = -math.expm1(-rest), -1 / math.expm1(-beliefs.totals[ALL, v] - NEARLY_ZERO)
    for g in range(len(out)):
        out[g] = (strikes[g] + (1 - strikes[g]) * by_rest) * scale + _LEAST_MESSAGE
    if data.doubts[v]:
        is_named = data.is_named[row]
        named = max(beliefs.totals[NAMED, v] - own * is_named, 0.0)
        for g in range(len(out)):
            share = (named + is_named * z[g] * hazard) / (rest + z[g] * hazard + NEARLY_ZERO)
            out[g] *= share + data.doubts[v]


@lean_helper
def _is_heard(data: Senders, beliefs: Beliefs, row: int) -> bool:
    v = data.receivers[row]
    return bool(beliefs.hazards[row] > _FAINT * beliefs.totals[ALL, v] * (v < len(beliefs.means)))


@lean_helper
def _set(data: Senders, beliefs: Beliefs, row: int, multiplier: float, rise: float) -> float:
    """Give a row its new effective hazard, and return the change in its receiver's log hazard."""
    v = data.receivers[row]
    change = (multiplier - beliefs.multipliers[row]) * beliefs.hazards[row]
    beliefs.multipliers[row], beliefs.rises[row] = multiplier, rise
    beliefs.totals[ALL, v] += change
    beliefs.totals[NAMED, v] += change * data.is_named[row]
    return float(change / (beliefs.totals[ALL, v] + NEARLY_ZERO) * (v < len(beliefs.means)))


@kernel
def sweep(data: Senders, nodes: Nodes, beliefs: Beliefs, missed: float) -> Array:
    """Renew the belief in each sender's z in turn, and with it the effective hazards of its rows.

    Returns
    -------
    (4,) array
        The senders' part of Bethe's log-likelihood; its slope in k; the sum of the squares of their
        slopes; and that of the changes in the cases' log hazards.
    """
    z, size, widest, sums = nodes.factors, len(nodes.factors), 1, np.zeros(4)
    for u in range(len(beliefs.means)):
        widest = max(widest, data.ptr[u + 1] - data.ptr[u])
    strikes, messages = np.zeros((widest, size)), np.zeros((widest, size))
    logs, belief, log_z = np.zeros(size), np.zeros(size), np.log(z)
    heard = np.zeros(widest, np.int64)
    for u in range(len(beliefs.means)):
        exposure, n_heard = beliefs.survived[u] + data.expected_off_graph[u], 0
        for g in range(size):
            logs[g], belief[g] = nodes.logs[g] + data.off_graph[u] * log_z[g] - exposure * z[g], 1.0
        for row in data.rows[data.ptr[u] : data.ptr[u + 1]]:
            if not _is_heard(data, beliefs, row):
                _set(data, beliefs, row, beliefs.means[u], beliefs.means[u])
                continue
            message, count = messages[n_heard], data.counts[data.receivers[row]]
            _strikes(nodes, beliefs.hazards[row], strikes[n_heard])
            _message(data, beliefs, row, missed, z, strikes[n_heard], message)
            heard[n_heard], n_heard = row, n_heard + 1
            for g in range(size * (count == 1)):
                belief[g] *= message[g]
            for g in range(size * (count != 1)):
                logs[g] += count * math.log(message[g])
            for g in range(size * (n_heard % _PER_LOGARITHM == 0)):
                logs[g], belief[g] = logs[g] + math.log(belief[g]), 1.0
        top, total, mean, slope = -np.inf, 0.0, 0.0, 0.0
        for g in range(size):
            top = max(top, logs[g])
        for g in range(size):
            belief[g] *= math.exp(logs[g] - top)
            total += belief[g]
        for g in range(size):
            belief[g] /= total
            mean, slope = mean + belief[g] * z[g], slope + belief[g] * nodes.slopes[g]
        beliefs.means[u] = mean
        sums[0], sums[1], sums[2] = (
            sums[0] + top + math.log(total),
            sums[1] + slope,
            sums[2] + slope**2,
        )
        for i in range(n_heard):
            row, norm, struck, rise = heard[i], 0.0, 0.0, 0.0
            for g in range(size):
                cavity = belief[g] / messages[i, g]
                norm, struck = norm + cavity, struck + cavity * strikes[i, g]
                rise += cavity * (1 - strikes[i, g]) * z[g]
            struck = min(struck / norm, 1 - _LEAST_MESSAGE)
            multiplier = -math.log1p(-struck) / beliefs.hazards[row]
            sums[3] += _set(data, beliefs, row, multiplier, rise / norm / (1 - struck)) ** 2
            sums[0] += data.counts[data.receivers[row]] * math.log(norm)
    return sums
