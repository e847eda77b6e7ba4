"""Belief propagation over the cases' moments, for the model of equation (16).

`messages`, of shape (n_messages, 2), has a row for each side of a link and each moment t of that
side's case. Its columns are the a and c of equation (17). The first, `escaped`, is in proportion to
the chance that the link has not infected the case before t. The second, `strikes`, is the chance
that the link then does so at t.

`totals`, of shape (n_states, 2), has the two factors of a belief. `at_risk` is the prior times the
product of all `escaped`, and `infected` is the chance that the background or any link strikes.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.jit import kernel, lean_helper, lean_kernel
from ...core.types import Array
from ..numerics import ALMOST_SURE, NEARLY_ZERO
from .grid import States

ESCAPED, STRIKES = 0, 1  # the columns of messages
AT_RISK, INFECTED = 0, 1  # and of totals
TINY = 1e-30  # single precision holds this, and a product of two cases' states stays above zero


class Sides(NamedTuple):
    """The links whose cases lie within reach of each other, as in `Links`."""

    heads: Array  # (n_sides,)
    ptr: Array  # (n_sides + 1,) each side's first row of messages
    kinds: Array  # (n_sides,) of the arc to its head
    chances: Array  # (n_sides,) that the arc transmits at all; 0 where there is none
    #: (n_sides,) as in `Twins`; or empty, if each side stands for itself alone.
    copies: Array = np.empty(0)
    n_links: Array = np.empty(0)


class Lags(NamedTuple):
    """The chance that a delay ends at each lag in moments, and after it. Both are (reach + 1,)."""

    at: Array
    after: Array

    @property
    def ended(self) -> Array:
        """The chance that it ends before each lag, where lag 0 at_risk for an infinite one."""
        return np.asarray(1 - np.append(0, self.after[:-1]))


@lean_helper
def _from_copies(messages: Array, row: int, copies: float) -> tuple[float, float]:
    """Return the `escaped` and the `strikes` of some `copies` of a row of `messages` together."""
    escaped, strikes = np.float64(messages[row, ESCAPED]), np.float64(messages[row, STRIKES])
    if copies == 1:
        return escaped, strikes
    return max(escaped**copies, TINY), min(-math.expm1(copies * math.log1p(-strikes)), ALMOST_SURE)


@kernel
def gather(states: States, sides: Sides, growth: Array, messages: Array, totals: Array) -> Array:
    """Multiply all messages into the beliefs, by equation (17).

    Parameters
    ----------
    growth : (n_kinds,) array
        The factor by which each kind's chance has changed since the messages were sent. Their
        `strikes` follow it, or a link would be weighed against rivals that lag behind, and the fit
        would swing.
    messages, totals : arrays
        See the top of this file. `totals` comes with the priors and the backgrounds.

    Returns
    -------
    (n_cases,) array
        The log of the factor that was taken out of each case's `at_risk`, to keep it in range.
    """
    log_scales = np.zeros(len(states.first))
    for side in range(len(sides.heads)):
        v, row = sides.heads[side], sides.ptr[side]
        start, stop, top = states.ptr[v], states.ptr[v + 1], 0.0
        copies = sides.copies[side] if len(sides.copies) else 1.0
        for state in range(start, stop):
            place = row + state - start
            messages[place, STRIKES] = min(
                messages[place, STRIKES] * growth[sides.kinds[side]], ALMOST_SURE
            )
            escaped, strikes = _from_copies(messages, place, copies)
            totals[state, AT_RISK] *= escaped
            totals[state, INFECTED] += (1 - totals[state, INFECTED]) * strikes
            top = max(top, totals[state, AT_RISK])
        if top < TINY:
            log_scales[v] += math.log(top)
            for state in range(start, stop):
                totals[state, AT_RISK] /= top
    return log_scales


@lean_helper
def without(totals: Array, state: int, messages: Array, row: int) -> tuple[float, float]:
    """Return a state's `totals` without one row of `messages`: its cavity."""
    strikes = np.float64(messages[row, STRIKES])
    infected = max((totals[state, INFECTED] - strikes) / (1 - strikes), TINY)
    return totals[state, AT_RISK] / messages[row, ESCAPED], infected


#: Of one end of a link: its cavity's `at_risk`, and that times `infected`; the new message's
#: `escaped`, and that times `strikes`; and the sum of the second row over the earlier moments.
_AT_RISK, _INFECTED, _ESCAPED, _STRUCK, _BEFORE = range(5)


class Scratch(NamedTuple):
    """For one link at a time."""

    work: Array  # (2, 5, most moments + 1) by end, by the rows above, and by moment
    by_lag: Array  # (2, 2, reach + 1) by end, by success or failure, and by lag
    sizes: Array  # (2,) the number of moments at each end

    @classmethod
    def of(cls, widest: int, reach: int) -> "Scratch":
        return cls(np.zeros((2, 5, widest + 1)), np.zeros((2, 2, reach + 1)), np.zeros(2, np.int64))


@lean_helper
def _along(
    work: Array, head: int, sizes: Array, ahead: int, p: float, lags: Lags, by_lag: Array
) -> float:
    """Add to both of a link's messages the pairs of moments at which one end is the later.

    Parameters
    ----------
    work, sizes : arrays
        As in `Scratch`.
    head, ahead : int
        The later end, and by how many moments its first one follows that of the other end.
    p : float
        The chance that the arc to the later end transmits.
    by_lag : (2, reach + 1) array
        Gets the weights of those pairs, by success or failure and by lag.

    Returns
    -------
    float
        The weight of the failures past the reach.
    """
    tail, reach = 1 - head, len(lags.at) - 1
    n_tail, n_head, failures = sizes[tail], sizes[head], 0.0
    # An arc that never transmits has no lag, so its part needs only running sums.
    for j in range(n_head):
        before = work[tail, _BEFORE, min(max(j + ahead, 0), n_tail)]
        work[head, _ESCAPED, j] += (1 - p) * before
        failures += (1 - p) * before * work[head, _INFECTED, j]
    for i in range(n_tail):
        first = min(max(i - ahead + 1, 0), n_head)
        work[tail, _ESCAPED, i] += (1 - p) * (
            work[head, _BEFORE, n_head] - work[head, _BEFORE, first]
        )
    for lag in range(max(1, ahead - n_tail + 1), min(reach + 1, ahead + n_head)):
        strikes, waits, successes, survivals = p * lags.at[lag], p * lags.after[lag], 0.0, 0.0
        for i in range(max(0, ahead - lag), min(n_tail, n_head + ahead - lag)):
            j = i + lag - ahead
            sent, at_risk, later = (
                work[tail, _INFECTED, i],
                work[head, _AT_RISK, j],
                work[head, _INFECTED, j],
            )
            work[head, _STRUCK, j] += sent * strikes
            work[head, _ESCAPED, j] += sent * (strikes + waits)
            work[tail, _ESCAPED, i] += at_risk * strikes + later * waits
            successes += sent * at_risk
            survivals += sent * later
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
    """Renew both messages of every link in turn, and keep the beliefs current.

    Parameters
    ----------
    messages, totals : arrays
        See the top of this file.
    damping : float
        The share of each old message that is kept. With 1, nothing changes.
    tally : (n_kinds, 2, reach + 1) array
        Gets the expected arcs that transmitted at each lag, and those that had not when their head
        was infected at that lag. Lag 0 stands for any past the reach.

    Returns
    -------
    energy : float
        The second sum of equation (18), which is exact for a `damping` of 1.
    change : float
        The total change in the beliefs.
    """
    (work, by_lag, sizes), reach, energy, change = scratch, len(lags.at) - 1, 0.0, 0.0
    for link in range(0, len(sides.heads), 2):
        for end in range(2):
            v, row = sides.heads[link + end], sides.ptr[link + end]
            start, sizes[end], weight = states.ptr[v], states.ptr[v + 1] - states.ptr[v], 0.0
            for i in range(sizes[end]):
                weight += totals[start + i, AT_RISK] * totals[start + i, INFECTED]
            scale = 1 / weight
            for i in range(sizes[end]):
                at_risk, infected = without(totals, start + i, messages, row + i)
                work[end, _AT_RISK, i], work[end, _INFECTED, i] = (
                    at_risk * scale,
                    at_risk * scale * infected,
                )
                work[end, _BEFORE, i + 1] = work[end, _BEFORE, i] + work[end, _INFECTED, i]
                work[end, _ESCAPED, i] = work[end, _STRUCK, i] = 0.0
        ahead = states.first[sides.heads[link + 1]] - states.first[sides.heads[link]]
        for i in range(max(0, ahead), min(sizes[0], sizes[1] + ahead)):  # at the same moment
            work[0, _ESCAPED, i] += work[1, _INFECTED, i - ahead]
            work[1, _ESCAPED, i - ahead] += work[0, _INFECTED, i]
        for end in range(2):
            gap = ahead if end else -ahead
            if gap + sizes[end] > 1:
                p = sides.chances[link + end]
                by_lag[end, 1, 0] = _along(work, end, sizes, gap, p, lags, by_lag[end])
        joint = NEARLY_ZERO
        for j in range(sizes[1]):
            unstruck = work[1, _ESCAPED, j] - work[1, _STRUCK, j]
            joint += work[1, _AT_RISK, j] * work[1, _STRUCK, j] + work[1, _INFECTED, j] * unstruck
        n_links = sides.n_links[link] if len(sides.n_links) else 1.0
        energy += n_links * math.log(joint)
        for end in range(2):
            side, gap = link + end, ahead if end else -ahead
            share = (sides.chances[side] > 0) * n_links / joint
            tally[sides.kinds[side], 1, 0] += share * by_lag[end, 1, 0]
            by_lag[end, 1, 0] = 0.0
            for lag in range(max(1, gap - sizes[1 - end] + 1), min(reach + 1, gap + sizes[end])):
                for fate in range(2):
                    tally[sides.kinds[side], fate, lag] += share * by_lag[end, fate, lag]
                    by_lag[end, fate, lag] = 0.0
            if damping < 1:
                start, row = states.ptr[sides.heads[side]], sides.ptr[side]
                copies = sides.copies[side] if len(sides.copies) else 1.0
                change += n_links * _renew(
                    work[end], sizes[end], joint, damping, copies, messages, row, totals, start
                )
    return energy, change


@lean_helper
def _renew(
    work: Array,
    size: int,
    joint: float,
    damping: float,
    copies: float,
    messages: Array,
    row: int,
    totals: Array,
    start: int,
) -> float:
    """Mix a new message with the old one, and return how much the case's belief changes.

    Parameters
    ----------
    work : (5, at least `size`) array
        This end's part of `Scratch.work`.
    joint : float
        The link's total weight. Dividing by it makes the belief sum to 1, as the old one did.
    messages, totals : arrays
        See the top of this file. The case's rows in them begin at `row` and at `start`.
    """
    top, change, scale = TINY, 0.0, 0.0
    for i in range(size):
        old = np.float64(messages[row + i, ESCAPED])
        escaped, struck = work[_ESCAPED, i] / joint, work[_STRUCK, i] / joint
        change += abs(escaped - old) * work[_INFECTED, i]
        work[_ESCAPED, i] = damping * old + (1 - damping) * escaped
        work[_STRUCK, i] = damping * old * messages[row + i, STRIKES] + (1 - damping) * struck
        top, scale = max(top, work[_ESCAPED, i]), max(scale, totals[start + i, AT_RISK])
    scale = 1 / scale  # which keeps the belief in range
    for i in range(size):
        escaped, strikes = _from_copies(messages, row + i, copies)
        messages[row + i, ESCAPED] = max(work[_ESCAPED, i] / top, TINY)
        messages[row + i, STRIKES] = min(
            work[_STRUCK, i] / (work[_ESCAPED, i] + NEARLY_ZERO), ALMOST_SURE
        )
        at_risk = totals[start + i, AT_RISK] * scale / escaped
        infected = max((totals[start + i, INFECTED] - strikes) / (1 - strikes), TINY)
        escaped, strikes = _from_copies(messages, row + i, copies)
        totals[start + i, AT_RISK] = at_risk * escaped
        totals[start + i, INFECTED] = infected + (1 - infected) * strikes
    return change
