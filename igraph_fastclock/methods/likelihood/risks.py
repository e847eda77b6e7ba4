"""The log-likelihood of survival data with unreported events: equations (4) and (5)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core.jit import helper, kernel, kernel_once_it_pays, lean_helper
from ...core.numbering import hashed, numbered
from ...core.types import Array
from ..hazard.terms.base import AT, BEFORE, MISSED
from ..hazard.terms.reporting import censored
from ..numerics import MOST_EXPONENT

_LEAST_CHANCE = 1e-100  # which keeps every case possible, and its square above zero
#: A log-likelihood, its slopes, and minus its second derivatives or a stand-in for them.
Derivatives = tuple[float, Array, Array]


class Risks(NamedTuple):
    """A sparse matrix of what each group of like vertices was exposed to.

    A group's hazard sums ``amounts[entry]`` times the column ``columns[entry]`` of the table of
    hazards, over its entries. The groups of cases come first, and then the censored ones.
    """

    ptr: Array  # (n_groups + 1,) each group's first entry, and the end
    columns: Array  # (n_entries,)
    amounts: Array  # (n_entries,)
    counts: Array  # (n_groups,) its vertices
    n_infected: int  # the groups of cases
    #: (2, n_columns) how often the cases met each cell of the table without being infected by it.
    survived: Array


@kernel_once_it_pays(lambda ptr, columns, *rest: 10 * len(ptr) + 4 * len(columns))
def grouped(
    ptr: Array, columns: Array, backgrounds: Array, counts: Array, n_ranks: int, can_act: Array
) -> Risks:
    """Gather the receivers of a table of exposures that met the same columns of hazards.

    Parameters
    ----------
    ptr, counts : arrays
        As in `Exposures`.
    columns, backgrounds : (n_rows,) and (n_receivers,) arrays
        The column of each row, and of each receiver's background.
    can_act : (n_columns,) array of bool
        Whether a column has any hazard at its own lag. Cases are not told apart by the others.
    """
    hashes, survived = np.zeros(len(can_act), np.uint64), np.zeros((2, len(can_act)))
    for column in range(len(can_act)):
        hashes[column] = hashed(column)
    keys, receivers, used = np.empty(len(counts), np.uint64), np.empty(len(counts), np.int64), 0
    for v in range(len(counts)):
        if counts[v] == 0:
            continue
        key, as_case = hashes[backgrounds[v]], counts[v] * (v < n_ranks)
        survived[BEFORE, backgrounds[v]] += as_case
        for column in columns[ptr[v] : ptr[v + 1]]:
            survived[BEFORE, column] += as_case
            key += hashes[column] * np.uint64(can_act[column] or v >= n_ranks)
        keys[used], receivers[used] = key, v
        used += 1
    groups, firsts = numbered(keys[:used])
    sizes, room, n_infected = np.zeros(len(firsts)), 0, 0
    for place in range(used):
        sizes[groups[place]] += counts[receivers[place]]
    for place in firsts:
        room += ptr[receivers[place] + 1] - ptr[receivers[place]] + 1
        n_infected += receivers[place] < n_ranks
    kept_ptr, kept, amounts = (
        np.zeros(len(firsts) + 1, np.int64),
        np.zeros(room, np.int32),
        np.zeros(room),
    )
    entry_of, used = np.zeros(len(can_act), np.int64), 0  # each column's latest entry, plus one
    for group in range(len(firsts)):
        v = receivers[firsts[group]]
        for column in columns[ptr[v] : ptr[v + 1]]:
            if can_act[column] or v >= n_ranks:
                if entry_of[column] <= kept_ptr[group]:
                    kept[used], entry_of[column] = column, used + 1
                    used += 1
                amounts[entry_of[column] - 1] += 1
        kept[used], amounts[used] = backgrounds[v], 1.0
        used += 1
        kept_ptr[group + 1] = used
    return Risks(kept_ptr, kept[:used], amounts[:used], sizes, n_infected, survived)


@lean_helper
def _add_up(risks: Risks, group: int, table: Array, half: int, total: Array) -> None:
    """Put in `total` a group's hazard and its slopes, from one `half` of the `table` of hazards."""
    first, stop = np.uint64(risks.ptr[group]), np.uint64(risks.ptr[group + 1])
    for k in range(np.uint64(len(total))):  # unsigned places need no check for counting backwards
        value = 0.0
        for entry in range(first, stop):
            value += (
                risks.amounts[entry] * table[np.uint64(half), np.uint32(risks.columns[entry]), k]
            )
        total[k] = value


@kernel
def hazards_of(risks: Risks, table: Array, half: int) -> Array:
    """Return (n_groups, 1 + n_parameters) hazards and slopes, from one `half` of that `table`."""
    found = np.zeros((len(risks.counts), table.shape[2]))
    for group in range(len(found)):
        _add_up(risks, group, table, half, found[group])
    return found


@lean_helper
def add_term(
    total: Array,
    count: float,
    is_case: bool,
    missed: float,
    size: int,
    slopes: Array,
    curvature: Array,
) -> float:
    """Return the term of `count` like vertices, and add to the `slopes` and the `curvature`.

    `total` has their hazard, at a case's infection or in all on the censored, and its slopes.
    """
    # The term and its derivatives: in the hazard, in that twice, in `missed`, and in both.
    if is_case:
        chance = -math.expm1(-total[0]) + _LEAST_CHANCE
        escape = 1 - chance if chance < 0.5 else math.exp(-total[0])
        term, pull, bend = math.log(chance * (1 - missed)), escape / chance, -escape / chance**2
        lift, twist = -1 / (1 - missed), 0.0
    else:
        term, escaped = censored(total[0], missed)
        pull, bend = -escaped, escaped * (1 - escaped)
        odds = math.exp(min(-term, MOST_EXPONENT / 3))  # its square must still be finite
        lift, twist = -math.expm1(-total[0]) * odds, escaped * odds / (1 - missed)
    slopes[MISSED] += count * lift
    curvature[MISSED, MISSED] += count * lift * lift
    rises = total[1:]
    for k in range(np.uint64(size)):
        slope = count * rises[k]
        if slope != 0:
            slopes[k] += pull * slope
            curvature[k, MISSED] -= twist * slope
            curvature[MISSED, k] -= twist * slope
            for j in range(np.uint64(size * (bend != 0))):
                curvature[k, j] -= bend * slope * rises[j]
    return float(count * term)


@helper
def log_likelihood(risks: Risks, table: Array, missed: float, size: int) -> Derivatives:
    """Sum equations (4) and (5) over all groups.

    Parameters
    ----------
    table : (2, n_columns, 1 + n_parameters) array
        The table of hazards.
    missed : float
        One minus `p_reported`.
    size : int
        The number of parameters, or 0 for the value alone.

    Returns
    -------
    value : float
        The log-likelihood.
    slopes, curvature : (n_parameters,) and (n_parameters, n_parameters) arrays
        Its first derivatives, and minus the second ones that it would have if the hazards were
        linear in the parameters.
    """
    room = table.shape[2] - 1
    value, slopes, curvature = 0.0, np.zeros(room), np.zeros((room, room))
    for half in range(2):
        for column in range(table.shape[1]):
            amount = risks.survived[half, column]
            if amount != 0:
                value -= amount * table[half, column, 0]
                for k in range(size):
                    slopes[k] -= amount * table[half, column, 1 + k]
    total = np.zeros(size + 1)
    for group in range(len(risks.counts)):
        is_case = group < risks.n_infected
        _add_up(risks, group, table, AT if is_case else BEFORE, total)
        value += add_term(total, risks.counts[group], is_case, missed, size, slopes, curvature)
    return value, slopes, curvature
