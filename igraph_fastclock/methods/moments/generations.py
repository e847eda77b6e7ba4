"""From the settled messages to who infected whom, and to each case's generation."""

import math
from typing import NamedTuple

import numpy as np

from ...core.jit import kernel, lean_helper
from ...core.types import Array
from ..descent.mixtures import ONE, ZERO, Distributions, add, room_for, take
from ..numerics import NEARLY_ZERO
from ..thresholds import NO_INFECTOR
from .grid import States
from .kernels import STRIKES, Lags, Sides, without

NEGLIGIBLE = 1e-4  # as a probability


class Settled(NamedTuple):
    """The beliefs, and what the pass through the moments needs to find its way in them."""

    states: States
    sides: Sides
    lags: Lags
    messages: Array  # (n_messages, 2) as in `kernels`
    totals: Array  # (n_states, 2) as in `kernels`
    chances: Array  # (n_states,) the belief in each
    hazards: Array  # (n_states,) the total hazard
    as_source: Array  # (n_states,) the part of it that is of being a source
    background: Array  # (n_states,) the part from outside and along unrecorded routes
    earlier: Array  # as in `Grid`
    case_of_state: Array  # (n_states,)
    order: Array  # moment t has the states order[order_ptr[t]:order_ptr[t + 1]]
    order_ptr: Array
    suspects: Array  # case v has the likely sides suspects[suspect_ptr[v]:suspect_ptr[v + 1]]
    suspect_ptr: Array
    is_mutual: Array  # (n_sides,) whether a side is likely, and so is the arc that leads back


@kernel
def shares(states: States, sides: Sides, messages: Array, chances: Array, hazards: Array) -> Array:
    """Compute equation (7) for each side, averaged over the moments of its head.

    Parameters
    ----------
    messages : (n_messages, 2) array
        As in `kernels`.
    chances : (n_states,) array
        The belief in each state.
    hazards : (n_states,) array
        It comes with the hazard from all but the arcs, and is left with the total.
    """
    found = np.zeros(len(sides.heads), np.float32)
    for is_complete in (False, True):
        for side in range(len(sides.heads)):
            first, stop = states.ptr[sides.heads[side]], states.ptr[sides.heads[side] + 1]
            for state in range(first, stop):
                strikes = np.float64(messages[sides.ptr[side] + state - first, STRIKES])
                if strikes > 0 and is_complete:
                    found[side] -= chances[state] * math.log1p(-strikes) / hazards[state]
                elif strikes > 0:
                    hazards[state] -= math.log1p(-strikes)
    return found


class _Known(NamedTuple):
    """The generations worked out so far."""

    of_states: Distributions
    row_of_state: Array
    #: Those that a state has if one side of a mutual link infected it, by that side's message.
    by_side: Distributions
    row_of_message: Array


@lean_helper
def _through(
    b: Settled, known: _Known, side: int, now: int, mix: Array, span: Array, by_lag: Array
) -> None:
    """Work out the generation of a case that one `side` infects at the moment `now`.

    The infector's own generation is taken without the part in which this very case infected it.

    Parameters
    ----------
    mix, span : arrays
        Get the distribution over generations, as in `descent.mixtures`.
    by_lag : (reach + 1,) array
        Gets the chance of each lag.
    """
    back, tail = side ^ 1, b.sides.heads[side ^ 1]
    first, longest, total = b.states.ptr[tail], now - b.states.first[tail], NEARLY_ZERO
    shortest = max(1, longest + 1 - b.states.ptr[tail + 1] + first)
    stop = min(longest + 1, len(by_lag))
    for lag in range(len(by_lag)):
        by_lag[lag] = 0.0
    for lag in range(shortest, stop):
        place = longest - lag
        at_risk, infected = without(b.totals, first + place, b.messages, b.sides.ptr[back] + place)
        by_lag[lag] = at_risk * infected * b.lags.at[lag]
        total += by_lag[lag]
    for lag in range(shortest, stop):
        by_lag[lag] /= total
        if by_lag[lag] < NEGLIGIBLE:
            continue
        state, message, returned = first + longest - lag, b.sides.ptr[back] + longest - lag, 0.0
        if known.row_of_message[message] >= 0:
            returned = -math.log1p(-np.float64(b.messages[message, STRIKES])) / b.hazards[state]
            returned = min(returned, 0.99)  # beyond this the difference is only rounding
            weight = -by_lag[lag] * returned / (1 - returned)
            add(mix, span, known.by_side, ZERO + known.row_of_message[message], ONE, weight)
        add(
            mix, span, known.of_states, known.row_of_state[state], ONE, by_lag[lag] / (1 - returned)
        )


@kernel
def in_order(b: Settled, n_mutual_messages: int) -> tuple[Distributions, Array]:
    """Compute equation (8) for each state, and average it over each case's states.

    An infector's moment is always earlier, so one pass through the moments is enough. A case of the
    background follows any earlier one, weighted by the delay: `strays` is that mixture of the
    moments' `means`.

    Returns
    -------
    cases : Distributions
        The generation of each case.
    pairs : (reach + 1,) array
        The expected transmissions along arcs, by lag.
    """
    n_cases, n_moments, reach = len(b.states.first), len(b.order_ptr) - 1, len(b.lags.at) - 1
    own, by_side, used = room_for(len(b.order)), room_for(n_mutual_messages + 1), ZERO
    known = _Known(
        own, np.zeros(len(b.order), np.int64), by_side, np.full(len(b.messages), -1, np.int32)
    )
    means, strays = room_for(n_moments), room_for(ONE)
    mix, span = np.zeros(n_moments + 2), np.array([n_moments, 0])
    side_mix, side_span = mix.copy(), span.copy()
    pairs, by_lag = np.zeros(reach + 1), np.zeros(reach + 1)
    for now in range(n_moments):
        for lag in range(1, min(now, reach) + 1):
            add(mix, span, means, now - lag, ONE, b.lags.at[lag] * b.earlier[now, lag - 1])
        if now:
            add(mix, span, means, now - 1, ZERO, NO_INFECTOR / reach)
        else:
            mix[0], span[0], span[1] = 1.0, 0, 1
        take(mix, span, strays, ZERO)
        for row in range(b.order_ptr[now], b.order_ptr[now + 1]):
            state = b.order[row]
            v, known.row_of_state[state] = b.case_of_state[state], row
            if b.as_source[state] > NEGLIGIBLE * b.hazards[state]:
                mix[0], span[0], span[1] = b.as_source[state] / b.hazards[state], 0, 1
            add(mix, span, strays, ZERO, ZERO, b.background[state] / b.hazards[state] + 1e-12)
            for side in b.suspects[b.suspect_ptr[v] : b.suspect_ptr[v + 1]]:
                message = b.sides.ptr[side] + state - b.states.ptr[v]
                share = -math.log1p(-np.float64(b.messages[message, STRIKES])) / b.hazards[state]
                if share * min(1, b.chances[state] / NEGLIGIBLE) < NEGLIGIBLE:
                    continue
                _through(b, known, side, now, side_mix, side_span, by_lag)
                if side_span[0] >= side_span[1]:  # no moment of the neighbour is left that fits
                    continue
                take(side_mix, side_span, by_side, used)
                add(mix, span, by_side, used, ZERO, share)
                if b.is_mutual[side]:
                    known.row_of_message[message], used = used, used + 1
                for lag in range(reach + 1):
                    pairs[lag] += b.chances[state] * share * by_lag[lag]
            take(mix, span, own, row)
        add(mix, span, means if now else strays, max(now - 1, 0), ZERO, NO_INFECTOR)
        for row in range(b.order_ptr[now], b.order_ptr[now + 1]):
            add(mix, span, own, row, ZERO, b.chances[b.order[row]])
        take(mix, span, means, now)
    cases = room_for(n_cases)
    for v in range(n_cases):
        for state in range(b.states.ptr[v], b.states.ptr[v + 1]):
            add(mix, span, own, known.row_of_state[state], ZERO, b.chances[state])
        take(mix, span, cases, v)
    return cases, pairs
