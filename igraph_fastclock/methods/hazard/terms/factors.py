"""Factors on the hazard: s, z and c of equation (1), for the receiver, the sender and the contact.

A factor puts each vertex or each arc in a *level*, and multiplies the hazard at level l by the
product of ``ratio[k] ** values[l, k]`` over its parameters. That is all that a new one has to say.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from ....core.jit import helper
from ....core.types import Array
from .base import Fitted, Parameter

Role = Literal["receiver", "sender", "contact"]
MOST_RATIO = 1e4  # and its inverse is the least; a ratio that gets there is not bounded by the data
MOST_LOG_FACTOR = 20.0  # which an outlier of a number could otherwise take past any float


class Pairs(NamedTuple):
    """Some rows of a table of exposures, by what a factor can depend on. Each is (n_rows,)."""

    receivers: Array  # vertices
    senders: Array  # vertices
    arcs: Array


@dataclass(frozen=True, eq=False)
class Factor:
    role: Role
    levels: Array  # (n_vertices,), or for a contact (n_arcs,)
    values: Array  # (n_levels, n_ratios)
    ratios: Array | None = None  # (n_ratios,) unless they are to be fitted

    @property
    def n_ratios(self) -> int:
        return int(self.values.shape[1])

    def parameters(self) -> list[Parameter]:
        if self.ratios is not None:
            return [Parameter(ratio, ratio, 0.0, start=ratio) for ratio in self.ratios]
        return [Parameter(1 / MOST_RATIO, MOST_RATIO, 0.0, start=1.0)] * self.n_ratios

    def fields(self, fit: Fitted, first: int) -> dict[str, Any]:
        return {}

    def held_at(self, ratios: Array) -> Self:
        """Return this factor with its `ratios` fixed."""
        return replace(self, ratios=ratios)

    def levels_of(self, pairs: Pairs) -> Array:
        ends = {"receiver": pairs.receivers, "sender": pairs.senders, "contact": pairs.arcs}
        return np.asarray(self.levels[ends[self.role]])


@helper
def multiply(table: Array, x: Array, exponents: Array) -> None:
    """Multiply the `table` of hazards by the factors, whose ratios are the last parameters.

    `exponents`, of shape (n_columns, n_ratios), has each column's `Factor.values`.
    """
    if not exponents.size:
        return
    first = len(x) - exponents.shape[1]
    logs = np.zeros(len(x) - first)
    for k in range(len(logs)):
        logs[k] = np.log(x[first + k])
    for column in range(len(exponents)):
        total = 0.0
        for k in range(len(logs)):
            total += exponents[column, k] * logs[k]
        factor = np.exp(min(total, MOST_LOG_FACTOR))
        for half in range(2):
            cell = table[half, column]
            for k in range(1 + first):
                cell[k] *= factor
            for k in range(len(logs)):
                cell[1 + first + k] = cell[0] * exponents[column, k] / x[first + k]
