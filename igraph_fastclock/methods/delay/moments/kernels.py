"""Belief propagation over the cases' moments: "Hidden moments" in docs/methods.md.

A link's message to one of its cases has two numbers for each of that case's moments t:
``spared``, in proportion to the chance that the link has not infected it before t, and ``strikes``,
the chance that the link then does so at t. A case's belief is ``standing * falls``, where
`standing` is its prior times the product of the first, and `falls` is the chance that its
background or any link strikes.
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.jit import kernel, lean_helper, lean_kernel
from ....core.types import Array
from .grid import States

SPARED, STRIKES = 0, 1  # the columns of messages
STANDING, FALLS = 0, 1  # and of totals
TINY = 1e-30  # single precision holds this, and a product of two cases' states stays above zero
_SURE = 1 - 1e-6


class Sides(NamedTuple):
    """The links whose cases lie within reach of each other, as in `Links`."""

    heads: Array
    ptr: Array  # each side's first row of messages
    kinds: Array  # of the arc to its head
    chances: Array  # that the arc transmits at all; 0 where there is none


class Lags(NamedTuple):
    """By lag in moments, from 0 to the reach: the chance that a delay ends at it, and after it."""

    at: Array
    after: Array


@kernel
def gather(states: States, sides: Sides, growth: Array, messages: Array, totals: Array) -> Array:
    """Multiply all messages into `totals` [state, 2], which come with the priors and backgrounds.

    Each kind's chance has changed by the factor `growth` since they were sent, and their `strikes`
    follow it. Otherwise a link would be weighed against rivals that lag behind, and the fit swing.
    Returns the logarithm of the factor that was taken out of each case's `standing`.
    """
    log_scales = np.zeros(len(states.first))
    for side in range(len(sides.heads)):
        v, row = sides.heads[side], sides.ptr[side]
        start, stop, top = states.ptr[v], states.ptr[v + 1], 0.0
        for state in range(start, stop):
            place = row + state - start
            messages[place, STRIKES] = min(
                messages[place, STRIKES] * growth[sides.kinds[side]], _SURE
            )
            totals[state, STANDING] *= messages[place, SPARED]
            totals[state, FALLS] += (1 - totals[state, FALLS]) * messages[place, STRIKES]
            top = max(top, totals[state, STANDING])
        if top < TINY:
            log_scales[v] += math.log(top)
            for state in range(start, stop):
                totals[state, STANDING] /= top
    return log_scales


@lean_helper
def without(totals: Array, state: int, messages: Array, row: int) -> tuple[float, float]:
    """A state's `standing` and `falls` without one link: its cavity."""
    strikes = np.float64(messages[row, STRIKES])
    falls = max((totals[state, FALLS] - strikes) / (1 - strikes), TINY)
    return totals[state, STANDING] / messages[row, SPARED], falls


#: Of one end of a link: its cavity's `standing`, and that times `falls`; the new message's
#: `spared`, and that times `strikes`; and the sum of the second row over the earlier moments.
_STANDS, _FELL, _SPARED, _STRUCK, _BEFORE = range(5)


class Scratch(NamedTuple):
    """For one link at a time."""

    work: Array  # [end, row, place among that case's moments]
    by_lag: Array  # [end, success or failure, lag]
    sizes: Array  # the moments of each end

    @classmethod
    def of(cls, widest: int, reach: int) -> "Scratch":
        return cls(np.zeros((2, 5, widest + 1)), np.zeros((2, 2, reach + 1)), np.zeros(2, np.int64))


@lean_helper
def _along(
    work: Array, head: int, sizes: Array, ahead: int, p: float, lags: Lags, by_lag: Array
) -> float:
    """Add the pairs of moments at which the `head` end falls after the other, to both messages.

    The head's first moment is `ahead` of the tail's, and the arc to it transmits with chance `p`.
    `by_lag` [success or failure, lag] gets those pairs' weights. Returns the weight of the
    failures past the reach.
    """
    tail, reach = 1 - head, len(lags.at) - 1
    n_tail, n_head, failures = sizes[tail], sizes[head], 0.0
    # An arc that never transmits has no lag, so its part needs only running sums.
    for j in range(n_head):
        before = work[tail, _BEFORE, min(max(j + ahead, 0), n_tail)]
        work[head, _SPARED, j] += (1 - p) * before
        failures += (1 - p) * before * work[head, _FELL, j]
    for i in range(n_tail):
        first = min(max(i - ahead + 1, 0), n_head)
        work[tail, _SPARED, i] += (1 - p) * (
            work[head, _BEFORE, n_head] - work[head, _BEFORE, first]
        )
    for lag in range(max(1, ahead - n_tail + 1), min(reach + 1, ahead + n_head)):
        strikes, waits, successes, survivals = p * lags.at[lag], p * lags.after[lag], 0.0, 0.0
        for i in range(max(0, ahead - lag), min(n_tail, n_head + ahead - lag)):
            j = i + lag - ahead
            fell, stands, later = work[tail, _FELL, i], work[head, _STANDS, j], work[head, _FELL, j]
            work[head, _STRUCK, j] += fell * strikes
            work[head, _SPARED, j] += fell * (strikes + waits)
            work[tail, _SPARED, i] += stands * strikes + later * waits
            successes += fell * stands
            survivals += fell * later
        by_lag[0, lag], by_lag[1, lag] = successes * strikes, survivals * (1 - p + waits)
        failures -= survivals * (1 - p)
    return max(failures, 0.0)


@lean_kernel
def sweep(
    states: States,
    sides: Sides,
    lags: Lags,
    messages: Array,
    totals: Array,
    damping: float,
    tally: Array,
    scratch: Scratch,
) -> tuple[float, float]:
    """Renew both messages of every link in turn, and keep `totals` current.

    `tally` [kind, success or failure, lag] gets the expected arcs that transmitted at each lag, and
    that had not when their head fell at that lag. Lag 0 stands for any past the reach.
    Returns the links' terms of the Bethe log-likelihood, which are exact for a `damping` of 1, and
    the total change in the beliefs.
    """
    (work, by_lag, sizes), reach, energy, change = scratch, len(lags.at) - 1, 0.0, 0.0
    for link in range(0, len(sides.heads), 2):
        for end in range(2):
            v, row = sides.heads[link + end], sides.ptr[link + end]
            start, sizes[end], weight = states.ptr[v], states.ptr[v + 1] - states.ptr[v], 0.0
            for i in range(sizes[end]):
                weight += totals[start + i, STANDING] * totals[start + i, FALLS]
            scale = 1 / weight
            for i in range(sizes[end]):
                standing, falls = without(totals, start + i, messages, row + i)
                work[end, _STANDS, i], work[end, _FELL, i] = (
                    standing * scale,
                    standing * scale * falls,
                )
                work[end, _BEFORE, i + 1] = work[end, _BEFORE, i] + work[end, _FELL, i]
                work[end, _SPARED, i] = work[end, _STRUCK, i] = 0.0
        ahead = states.first[sides.heads[link + 1]] - states.first[sides.heads[link]]
        for i in range(max(0, ahead), min(sizes[0], sizes[1] + ahead)):  # at the same moment
            work[0, _SPARED, i] += work[1, _FELL, i - ahead]
            work[1, _SPARED, i - ahead] += work[0, _FELL, i]
        for end in range(2):
            gap = ahead if end else -ahead
            if gap + sizes[end] > 1:
                p = sides.chances[link + end]
                by_lag[end, 1, 0] = _along(work, end, sizes, gap, p, lags, by_lag[end])
        joint = 1e-300
        for j in range(sizes[1]):
            unstruck = work[1, _SPARED, j] - work[1, _STRUCK, j]
            joint += work[1, _STANDS, j] * work[1, _STRUCK, j] + work[1, _FELL, j] * unstruck
        energy += math.log(joint)
        for end in range(2):
            side, gap = link + end, ahead if end else -ahead
            share = (sides.chances[side] > 0) / joint
            tally[sides.kinds[side], 1, 0] += share * by_lag[end, 1, 0]
            by_lag[end, 1, 0] = 0.0
            for lag in range(max(1, gap - sizes[1 - end] + 1), min(reach + 1, gap + sizes[end])):
                for fate in range(2):
                    tally[sides.kinds[side], fate, lag] += share * by_lag[end, fate, lag]
                    by_lag[end, fate, lag] = 0.0
            if damping < 1:
                start, row = states.ptr[sides.heads[side]], sides.ptr[side]
                change += _renew(
                    work[end], sizes[end], joint, damping, messages, row, totals, start
                )
    return energy, change


@lean_helper
def _renew(
    work: Array,
    size: int,
    joint: float,
    damping: float,
    messages: Array,
    row: int,
    totals: Array,
    start: int,
) -> float:
    """Mix a new message with the old one, each scaled so that the case's belief sums to 1."""
    top, change = TINY, 0.0
    for i in range(size):
        old = np.float64(messages[row + i, SPARED])
        spared, struck = work[_SPARED, i] / joint, work[_STRUCK, i] / joint
        change += abs(spared - old) * work[_FELL, i]
        work[_SPARED, i] = damping * old + (1 - damping) * spared
        work[_STRUCK, i] = damping * old * messages[row + i, STRIKES] + (1 - damping) * struck
        top = max(top, work[_SPARED, i])
    for i in range(size):
        messages[row + i, SPARED] = max(work[_SPARED, i] / top, TINY)
        messages[row + i, STRIKES] = min(work[_STRUCK, i] / (work[_SPARED, i] + 1e-300), _SURE)
        falls = work[_FELL, i] / (work[_STANDS, i] + 1e-300)
        totals[start + i, STANDING] = work[_STANDS, i] * messages[row + i, SPARED]
        totals[start + i, FALLS] = falls + (1 - falls) * messages[row + i, STRIKES]
    return change
