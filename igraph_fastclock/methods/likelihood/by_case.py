"""The likelihood where cases cannot be counted together.

A traced link singles out one of a case's rows, by equation (30). Superspreading gives each sender
its own factor, by equation (29).
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...core.jit import kernel
from ...core.numbering import labels
from ...core.types import Array
from ..hazard.exposures import Times
from ..hazard.lags import LagKernel
from ..hazard.model import Terms
from ..hazard.terms import shape
from ..hazard.terms.base import AT, BEFORE, MISSED, SPREAD
from ..hazard.terms.superspreading import MOST_K, Nodes
from ..numerics import NEARLY_ZERO
from ..problem import Pool
from . import evidence, frailty, links, newton, risks
from .frailty import ALL, NAMED, Beliefs, Senders
from .full import Likelihood
from .risks import Derivatives

_MOST_SWEEPS = 60
_SETTLED = 1e-7  # the mean square of a sweep's changes in the cases' log hazards
_TOLERANCE = 2e-3  # in log-likelihood, which sweeps that are so settled cannot better


class _Columns(NamedTuple):
    """Where a table of exposures stands in the table of hazards."""

    ptr: Array  # as in `Exposures`
    senders: Array
    of_rows: Array  # (n_rows,)
    of_backgrounds: Array  # (n_receivers,)
    names_background: Array  # (n_receivers,) whether tracing names a case that no row comes from


@kernel
def _of_receivers(
    columns: _Columns, data: Senders, beliefs: Beliefs, table: Array, missed: float
) -> Derivatives:
    """Sum equations (4), (5) and (30) under the effective hazards, given the `table` of hazards.

    The value lacks the hazard that cases survived along arcs, which is part of the senders' terms.
    """
    size = table.shape[2] - 1
    value, slopes, curvature = 0.0, np.zeros(size), np.zeros((size, size))
    every, named = np.zeros(size + 1), np.zeros(size + 1)
    for v in range(len(data.counts)):
        if data.counts[v] == 0:
            continue
        is_case, background = v < len(beliefs.means), columns.of_backgrounds[v]
        half = AT if is_case else BEFORE
        value -= is_case * table[BEFORE, background, 0]
        for k in range(1, size + 1):
            every[k] = table[half, background, k]
            named[k] = every[k] * columns.names_background[v]
            slopes[k - 1] -= is_case * table[BEFORE, background, k]
        for row in range(columns.ptr[v], columns.ptr[v + 1]):
            own, rise = columns.of_rows[row], beliefs.rises[row]
            mean = is_case * beliefs.means[columns.senders[row]]
            for k in range(1, size + 1):
                every[k] += rise * table[half, own, k]
                named[k] += rise * table[half, own, k] * data.is_named[row]
                slopes[k - 1] -= mean * table[BEFORE, own, k]
        every[0] = max(beliefs.totals[ALL, v], 0.0)
        value += risks.add_term(every, data.counts[v], is_case, missed, size, slopes, curvature)
        if data.doubts[v]:
            total = every[0] + NEARLY_ZERO
            share = max(beliefs.totals[NAMED, v], 0.0) / total
            value += math.log(share + data.doubts[v])
            for k in range(1, size + 1):
                named[k] = (
                    (named[k] - share * every[k]) / (total + 1e-30) / (share + data.doubts[v])
                )
                slopes[k - 1] += named[k]
                for j in range(1, k + 1):
                    curvature[k - 1, j - 1] += named[k] * named[j]
                    curvature[j - 1, k - 1] = curvature[k - 1, j - 1]
    return value, slopes, curvature


class ByCase(Likelihood):
    """With traced links, and with each case's factor summed out if the terms have one."""

    is_costly = True

    def __init__(self, terms: Terms, pool: Pool, times: Times, kernel: LagKernel) -> None:
        table, traced = pool.table, links.on_table(pool)
        collected, found = evidence.with_columns(table, times, terms, kernel, pool.windows)
        super().__init__(terms, collected)
        of_rows, of_backgrounds, mixed = found
        #: Under dated contacts, the matrices that give each row a column of its own, in each half.
        self._mixing: list[Any] = []
        if mixed is not None:
            size = len(table.senders), collected.risks.survived.shape[1]
            self._mixing = mixed.matrices(mixed.rows, of_rows, size)
            of_rows = size[1] + np.arange(size[0], dtype=np.int32)
        self._columns = _Columns(
            table.ptr, table.senders, of_rows, of_backgrounds, traced.names_background
        )
        order, matured = np.argsort(table.senders, kind="stable"), links.matured(pool, kernel)
        self._data = Senders(
            table.senders[order].searchsorted(np.arange(table.n_ranks + 1)),
            order,
            labels(table.ptr),
            table.counts,
            traced.is_named,
            traced.doubts,
            traced.off_graph,
            matured * traced.off_graph.sum() / (matured.sum() + NEARLY_ZERO),
        )
        self._to_ranks = table.to_ranks
        #: Each evaluation starts its sweeps from where the last one left these.
        self._multipliers, self._means = np.ones(len(order)), np.ones(table.n_ranks)
        self._with_secants = newton.Secants(self, self.space)

    def _beliefs(self, table: Array) -> Beliefs:
        """Read the hazards of the rows and the receivers from the `table` of hazards."""
        columns, data, n_ranks, rows = self._columns, self._data, len(self._means), self._to_ranks
        at, before = table[AT, :, 0], table[BEFORE, :, 0]
        hazards = np.append(at[columns.of_rows[rows]], before[columns.of_rows[rows.stop :]])
        backgrounds = columns.of_backgrounds
        others = np.append(at[backgrounds[:n_ranks]], before[backgrounds[n_ranks:]])
        effective = hazards * self._multipliers
        totals = np.array([others, others * columns.names_background])
        totals[ALL] += np.bincount(data.receivers, effective, len(others))
        totals[NAMED] += np.bincount(data.receivers, effective * data.is_named, len(others))
        survived = np.bincount(columns.senders[rows], before[columns.of_rows[rows]], n_ranks)
        rises = np.ones(len(hazards))
        return Beliefs(
            hazards, survived.astype(float), self._multipliers, rises, totals, self._means
        )

    def _without_prior(self, x: Array) -> Derivatives:
        table, place = self.table(x), self.terms.place_of_k
        if self._mixing:
            rows = [mixing @ half for mixing, half in zip(self._mixing, table, strict=True)]
            table = np.concatenate((table, rows), axis=1)
        beliefs = self._beliefs(table)
        if place is None or self.space.low[place] == MOST_K:
            value, slopes, curvature = _of_receivers(
                self._columns, self._data, beliefs, table, x[MISSED]
            )
            return value - beliefs.survived.sum(), slopes, curvature
        nodes = Nodes.of(x[place])
        for _ in range(_MOST_SWEEPS):
            of_senders, slope, bend, change = frailty.sweep(self._data, nodes, beliefs, x[MISSED])
            if change <= _SETTLED * len(self._means):
                break
        value, slopes, curvature = _of_receivers(
            self._columns, self._data, beliefs, table, x[MISSED]
        )
        slopes[place], curvature[place, place] = slope, bend
        return value + of_senders, slopes, curvature

    def __call__(self, x: Array) -> Derivatives:
        value, slopes, curvature = self._without_prior(x)
        if self.terms.shape.family is not None:
            log_prior, slope, bend = shape.prior(x[SPREAD])
            value += log_prior
            slopes[SPREAD] += slope
            curvature[SPREAD, SPREAD] += bend
        return value, slopes, curvature

    def value(self, x: Array) -> float:
        return self._without_prior(x)[0]

    def maximise(
        self, start: Array, space: newton.Space, tolerance: float = newton.EXACTLY
    ) -> newton.Peak:
        """Climb from `start`. The curvature takes the factors as known, so secants correct it."""
        if self.terms.superspreading is not None:
            tolerance = max(tolerance, _TOLERANCE)
        return newton.maximise(self._with_secants.afresh(), start, space, tolerance)

    def frailties(self, x: Array) -> tuple[Array, Array]:
        """Return z by row, as the other rows judge it; and its posterior mean by rank."""
        self._without_prior(x)
        return self._multipliers.copy(), self._means.copy()
