"""The log-likelihood of hazards that add up, on data with infections unreported.

This is equation (7). Each row of `Risks` stands for ``weights[row]`` vertices that met the same
total hazard h, and adds for each

    FELL       log p_reported + log(1 - exp(-h))
    RESISTED   -h
    UNTIMED    log(1 - p_reported + p_reported * exp(-h))

Its h sums ``amounts[entry] * table[columns[entry], 0]`` over its entries. The model supplies that
table of hazards.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.jit import kernel
from ...core.numbering import joined_starts
from ...core.types import Array

#: The parameters that both models open with: the hazard from outside, b, 1 - p_reported, and from
#: EDGES on -log(1 - p_edge) for each kind of edge.
OUTSIDE, UNRECORDED, MISSED, EDGES = range(4)
FELL, RESISTED, UNTIMED = range(3)
_LEAST_CHANCE = 1e-100  # which keeps every row possible, and its square above zero
#: A log-likelihood, its slopes, and minus its second derivatives or a stand-in for them.
Derivatives = tuple[float, Array, Array]


class Risks(NamedTuple):
    """A sparse matrix of what each class of vertices was exposed to, and what became of them."""

    ptr: Array  # (n_rows + 1,) each row's first entry, and the end
    columns: Array  # (n_entries,) the hazard that was met
    amounts: Array  # (n_entries,) how many times
    weights: Array  # (n_rows,)
    fates: Array  # (n_rows,) FELL, RESISTED or UNTIMED

    @classmethod
    def of(cls, ptr: Array, columns: Array, amounts: Array, weights: Array, fates: Array) -> Risks:
        """Convert `ptr`, `columns`, `amounts`, `weights` and `fates` to the kernel's types."""
        arrays, types = (ptr, columns, amounts, weights, fates), ("i8", "i4", "f8", "f8", "i1")
        return cls(*map(np.asarray, arrays, types))

    @classmethod
    def dense(cls, amounts: Array, weights: Array, fates: Array) -> Risks:
        """Build from `weights`, `fates`, and `amounts` as an (n_rows, n_columns) matrix."""
        rows, columns = amounts.nonzero()
        ptr = rows.searchsorted(np.arange(len(amounts) + 1))
        return cls.of(ptr, columns, amounts[rows, columns], weights, fates)

    @classmethod
    def joined(cls, parts: Sequence[Risks]) -> Risks:
        if len(parts) == 1:
            return parts[0]
        ptr = joined_starts(part.ptr for part in parts)
        return cls(ptr, *(np.concatenate(arrays) for arrays in list(zip(*parts, strict=True))[1:]))


def log_untimed(hazards: Array, p_reported: float) -> tuple[Array, Array]:
    """Compute equation (7) for vertices without a time, which met these total `hazards`.

    Returns
    -------
    terms, escaped : arrays like `hazards`
        The log-likelihood of each, and the chance that it escaped and was not merely missed.
    """
    if p_reported == 1:
        return -hazards, np.ones(len(hazards))
    escaped = p_reported * np.exp(-hazards)
    return np.log(1 - p_reported + escaped), escaped / (1 - p_reported + escaped)


@kernel
def log_likelihood(risks: Risks, table: Array, missed: float) -> Derivatives:
    """Sum equation (7) over all rows.

    Parameters
    ----------
    table : (n_columns, 1 + n_parameters) array
        Each hazard, and then its slope in each parameter.
    missed : float
        One minus `p_reported`.

    Returns
    -------
    value : float
        The log-likelihood.
    slopes, curvature : (n_parameters,) and (n_parameters, n_parameters) arrays
        Its first derivatives, and minus the second ones that it would have if the hazards were
        linear in the parameters.
    """
    ptr, columns, amounts, weights, fates = risks
    size = table.shape[1] - 1
    room = max(size, EDGES)  # a table may have no slopes at all
    value, slopes, curvature = 0.0, np.zeros(room), np.zeros((room, room))
    total = np.zeros(size + 1)  # one row's h, and its slopes
    for row in range(len(weights)):
        weight = weights[row]
        if weight == 0:
            continue
        for k in range(size + 1):
            total[k] = 0.0
        for entry in range(ptr[row], ptr[row + 1]):
            for k in range(size + 1):
                total[k] += amounts[entry] * table[columns[entry], k]
        hazard = total[0]
        spared = math.exp(-hazard)
        # The term and its derivatives: in h, in h twice, in `missed`, and in both.
        term, pull, bend, lift, twist = -hazard, -1.0, 0.0, 0.0, 0.0
        if fates[row] == FELL:
            falls = -math.expm1(-hazard) + _LEAST_CHANCE
            term, pull, bend = math.log(falls * (1 - missed)), spared / falls, -spared / falls**2
            lift = -1 / (1 - missed)
        elif fates[row] == UNTIMED:
            untimed = missed + (1 - missed) * spared + _LEAST_CHANCE
            if missed > 0:
                term, pull = math.log(untimed), -(1 - missed) * spared / untimed
                bend = -pull * (1 + pull)
            lift, twist = (1 - spared) / untimed, spared / untimed**2
        value += weight * term
        slopes[MISSED] += weight * lift
        curvature[MISSED, MISSED] += weight * lift * lift
        for k in range(size):
            slope = weight * total[k + 1]
            if slope != 0:
                slopes[k] += pull * slope
                curvature[k, MISSED] -= twist * slope
                curvature[MISSED, k] -= twist * slope
                for j in range(size):
                    curvature[k, j] -= bend * slope * total[j + 1]
    return value, slopes, curvature


def value_alone(risks: Risks, table: Array, missed: float) -> float:
    """Return the value of `log_likelihood` for this `table`, without the costly derivatives."""
    return log_likelihood(risks, table[:, :1].copy(), missed)[0]


@kernel
def linear_log_likelihood(risks: Risks, x: Array) -> Derivatives:
    """Compute `log_likelihood` where column k's hazard is the parameter ``x[k]`` itself."""
    table = np.zeros((len(x), len(x) + 1))
    for k in range(len(x)):
        table[k, 0], table[k, 1 + k] = x[k], 1.0
    return log_likelihood(risks, table, x[MISSED])


@dataclass(frozen=True)
class Linear:
    """`linear_log_likelihood` as an objective."""

    risks: Risks

    def __call__(self, x: Array) -> Derivatives:
        return linear_log_likelihood(self.risks, x)
