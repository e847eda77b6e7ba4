"""The loops of equation (26): each receiver's cumulative hazard, cut into pieces by group."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core.jit import helper, kernel, lean_helper
from ...core.types import Array
from ..hazard.exposures import Exposures
from ..hazard.lags import hazard_at
from ..hazard.terms.reporting import censored
from ..hazard.windows import Windows
from ..numerics import MOST_EXPONENT, NEARLY_ZERO, ROUNDING

OBSERVED, EXPECTED = range(2)
NEIGHBOURS, LAG, TIME = range(3)  # the groupings in which a receiver moves from group to group


class Curve(NamedTuple):
    """A rising function of time, which is straight between its points and flat beyond them."""

    times: Array  # (n_points,)
    values: Array  # (n_points,)


class Exposed(NamedTuple):
    """A table of exposures, with a hazard written out for it."""

    table: Exposures
    cascades: Array  # (n_receivers,)
    exits: Array  # (n_receivers,) when each left the risk set
    is_case: Array  # (n_receivers,) whether by an infection
    chances: Array  # (n_rows,) or (1,) that an arc ever transmits
    multipliers: Array  # (n_rows,) or (1,) on its hazard
    ended: Curve  # the share of transmissions that arrive before each lag
    susceptibility: Array  # (n_receivers,) on the background
    background: Curve  # its cumulative hazard, for one cascade after another
    background_ptr: Array  # (n_cascades + 1,) the first point of each in that curve, and the end
    at_exit: Array  # (n_receivers,) its hazard in the step or tick of each exit
    missed: float  # 1 - p_reported
    windows: Windows


@lean_helper
def _on(curve: Curve, first: int, stop: int, time: float) -> float:
    """Read a curve, or its part from the point `first` up to `stop`, at some time."""
    times, values = curve
    if time <= times[first] or time >= times[stop - 1]:
        return float(values[stop - 1 if time >= times[stop - 1] else first])
    while stop - first > 1:
        middle = (first + stop) // 2
        first, stop = (middle, stop) if times[middle] <= time else (first, middle)
    share = (time - times[first]) / (times[first + 1] - times[first])
    return float(values[first] + share * (values[first + 1] - values[first]))


@lean_helper
def _in_contact(data: Exposed, row: int, start: float, stop: float) -> float:
    sent, ended = data.exits[data.table.senders[row]], data.ended
    p = data.chances[row % len(data.chances)]
    over = _on(ended, 0, len(ended.times), start - sent)
    now = _on(ended, 0, len(ended.times), stop - sent) - over
    hazard = hazard_at(p, max(1 - p, ROUNDING**2), over, now) if now > 0 else 0.0
    return float(hazard * data.multipliers[row % len(data.multipliers)])


@lean_helper
def along(data: Exposed, row: int, start: float, stop: float) -> float:
    """Return one row's cumulative hazard from the time `start` up to `stop`."""
    windows, total = data.windows, 0.0
    if not len(windows.opens):
        return _in_contact(data, row, start, stop)
    for shift in windows.shifts:
        opens, closes = windows.opens[row] + shift, windows.closes[row] + shift
        if max(opens, start) < min(closes, stop):
            total += _in_contact(data, row, max(opens, start), min(closes, stop))
    return total * windows.strength / len(windows.shifts)


@lean_helper
def background(data: Exposed, v: int, time: float) -> float:
    """Return the cumulative hazard on a receiver from the outside and the unrecorded routes."""
    first, stop = data.background_ptr[data.cascades[v]], data.background_ptr[data.cascades[v] + 1]
    return float(data.susceptibility[v] * _on(data.background, first, stop, time))


@kernel
def by_row(data: Exposed) -> tuple[Array, Array]:
    """Compute the observed and the expected cases of equation (26) for each row.

    Returns
    -------
    rows : (2, n_rows) array
        Those two, for all the vertices that a row's receiver stands for.
    receivers : (2, n_receivers) array
        Each receiver's weight, and all the cases expected of it.
    """
    table = data.table
    rows, receivers = np.zeros((2, len(table.senders))), np.zeros((2, len(table.counts)))
    for v in range(len(table.counts)):
        if table.counts[v] == 0:
            continue
        time, is_case = data.exits[v], data.is_case[v]
        before = background(data, v, time)
        at = data.susceptibility[v] * data.at_exit[v] * is_case + NEARLY_ZERO
        for row in range(table.ptr[v], table.ptr[v + 1]):
            rows[EXPECTED, row] = along(data, row, -np.inf, time)
            rows[OBSERVED, row] = along(data, row, time, time + 1) if is_case else 0.0
            before, at = before + rows[EXPECTED, row], at + rows[OBSERVED, row]
        # A case was at risk for only a part of its last tick, in which it met this hazard.
        met = 1 - at / math.expm1(min(at, MOST_EXPONENT))
        weight = table.counts[v] * (1.0 if is_case else censored(before, data.missed)[1])
        for row in range(table.ptr[v], table.ptr[v + 1]):
            rows[OBSERVED, row] /= at
            rows[EXPECTED, row] = weight * (rows[EXPECTED, row] + met * rows[OBSERVED, row])
        receivers[0, v], receivers[1, v] = weight, weight * (before + met)
    return rows, receivers


@helper
def _changes(
    data: Exposed, v: int, grouping: int, edges: Array, times: Array, groups: Array
) -> int:
    """List the `times` at which a receiver enters other `groups`, and return their number.

    `edges` has the start of each group but the first, in which every receiver begins.
    """
    table, used, exit_ = data.table, 0, data.exits[v]
    first, stop = table.ptr[v], table.ptr[v + 1]
    if grouping != LAG:
        for k in range(len(edges)):
            time = edges[k]
            if grouping == NEIGHBOURS:
                row = first + int(edges[k]) - 1
                time = data.exits[table.senders[row]] + 1 if row < stop else np.inf
            if time <= exit_ and time < np.inf:
                times[used], groups[used], used = time, k + 1, used + 1
        return used
    for row in range(first, stop):
        sent = data.exits[table.senders[row]]
        until = min(data.exits[table.senders[row + 1]], exit_) if row + 1 < stop else exit_
        for k in range(len(edges)):
            if sent + edges[k] <= until and (used == 0 or groups[used - 1] != k + 1):
                times[used], groups[used], used = sent + edges[k], k + 1, used + 1
    return used


@kernel
def by_group(data: Exposed, receivers: Array, grouping: int, edges: Array) -> Array:
    """Sum equation (26) over the groups that receivers pass through, as a (2, n_groups) array.

    Parameters
    ----------
    receivers : (2, n_receivers) array
        From `by_row`.
    edges : (n_groups - 1,) array
        As in `_changes`.
    """
    table, totals, most = data.table, np.zeros((2, len(edges) + 1)), 1
    for v in range(len(table.counts)):
        most = max(most, table.ptr[v + 1] - table.ptr[v])
    times, groups = np.zeros(most * len(edges)), np.zeros(most * len(edges), np.int64)
    for v in range(len(table.counts)):
        if table.counts[v] == 0:
            continue
        group, spent = 0, 0.0
        for k in range(_changes(data, v, grouping, edges, times, groups)):
            so_far = background(data, v, times[k])
            for row in range(table.ptr[v], table.ptr[v + 1]):
                if data.exits[table.senders[row]] + 1 >= times[k]:
                    break
                so_far += along(data, row, -np.inf, times[k])
            totals[EXPECTED, group] += receivers[0, v] * so_far - spent
            group, spent = groups[k], receivers[0, v] * so_far
        totals[EXPECTED, group] += receivers[1, v] - spent
        totals[OBSERVED, group] += data.is_case[v]
    return totals
