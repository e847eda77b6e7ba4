"""Gibbs sampling of hidden moments under dated contacts, for which messages have no short form.

Time is in moments since each cascade's first tick opened. Cases are numbered as in `Links`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.cascade import Cascade
from ...core.jit import kernel, lean_helper
from ...core.numbering import labels
from ...core.types import Array
from ..checking import checks
from ..checking.residuals import Curve, Exposed, along, background
from ..hazard.exposures import Exposures
from ..hazard.model import Hazard
from ..hazard.terms.reporting import censored
from ..hazard.windows import Windows
from ..problem import Pool, Problem
from .kernels import TINY
from .links import in_any_order

_MOST_CHOICES = 1000  # of an undated case's moment; on a longer record they lie further apart


class _Choices(NamedTuple):
    """Case v may have the moments ``first[v] + i * stride[v]``, for i below ``counts[v]``."""

    first: Array  # (n_cases,)
    stride: Array  # (n_cases,)
    counts: Array  # (n_cases,)
    #: (n_cases,) a source comes before the moment `opening`, with the hazard `as_source`.
    opening: Array
    as_source: Array


@lean_helper
def _on_receiver(data: Exposed, row: int, v: int, n_cases: int) -> float:
    """Return a row's hazard: on a case at its moment, and on a censored vertex in all."""
    time = data.exits[v]
    return along(data, row, time, time + 1) if v < n_cases else along(data, row, -np.inf, time)


@lean_helper
def _total(data: Exposed, choices: _Choices, v: int) -> float:
    """Sum `_on_receiver` over a receiver's rows, with its background."""
    time, n_cases = data.exits[v], len(choices.first)
    total = background(data, v, time)
    if v < n_cases:
        total = background(data, v, time + 1) - total
        total += choices.as_source[v] * (time < choices.opening[v])
    for row in range(data.table.ptr[v], data.table.ptr[v + 1]):
        total += _on_receiver(data, row, v, n_cases)
    return float(total)


@lean_helper
def _infected(hazard: float) -> float:
    return math.log(-math.expm1(-max(hazard, 0.0)) + TINY)


@kernel
def _sweep(
    data: Exposed, choices: _Choices, leaving: tuple[Array, Array, Array], uniforms: Array
) -> None:
    """Draw each case's moment in turn from equations (4) and (5), into ``data.exits``.

    Parameters
    ----------
    leaving : (n_cases + 1,), (n_rows,) and (n_rows,) arrays
        A `ptr` over the cases, the rows that leave each, and the receivers of those.
    uniforms : (n_cases,) array
        Random numbers.
    """
    (ptr, rows, receivers), table, n_cases = leaving, data.table, len(uniforms)
    totals, logs = np.zeros(len(table.counts)), np.zeros(_MOST_CHOICES)
    for v in range(len(totals)):
        totals[v] = _total(data, choices, v)
    for u in range(n_cases):
        if choices.counts[u] == 1:
            continue
        for k in range(ptr[u], ptr[u + 1]):
            totals[receivers[k]] -= _on_receiver(data, rows[k], receivers[k], n_cases)
        top = -np.inf
        for i in range(choices.counts[u]):
            data.exits[u] = time = choices.first[u] + i * choices.stride[u]
            logs[i] = table.counts[u] * (
                _infected(_total(data, choices, u)) - background(data, u, time)
            )
            for row in range(table.ptr[u], table.ptr[u + 1]):
                logs[i] -= along(data, row, -np.inf, time)
            for k in range(ptr[u], ptr[u + 1]):
                v = receivers[k]
                hazard = totals[v] + _on_receiver(data, rows[k], v, n_cases)
                if v < n_cases:
                    logs[i] += _infected(hazard) - along(data, rows[k], -np.inf, data.exits[v])
                else:
                    logs[i] += table.counts[v] * censored(max(hazard, 0.0), data.missed)[0]
            top = max(top, logs[i])
        total, chosen = 0.0, 0
        for i in range(choices.counts[u]):
            logs[i] = total = total + math.exp(logs[i] - top)
        while logs[chosen] < uniforms[u] * total:
            chosen += 1
        data.exits[u] = choices.first[u] + chosen * choices.stride[u]
        totals[u] = _total(data, choices, u)
        for k in range(ptr[u], ptr[u + 1]):
            totals[receivers[k]] += _on_receiver(data, rows[k], receivers[k], n_cases)


def _choices(problem: Problem, per_tick: int, margin: int) -> Array:
    """Return the fields of `_Choices` for one cascade. Undated cases may lie a `margin` outside."""
    opens, n_undated = np.rint(problem.ticks * per_tick), len(problem.undated)
    margin *= bool(n_undated)
    span = opens[-1] + per_tick + margin * (2 - problem.ongoing)
    stride, opening = math.ceil(span / _MOST_CHOICES), opens[problem.opening - 1] + per_tick
    as_source = (problem.n_sources or 1) / problem.n_vertices / (opening + margin)
    dated = np.tile([0, 1, per_tick, opening, as_source], (problem.cascade.size, 1))
    dated[:, 0] = problem.cascade.per_event(opens)
    undated = np.tile([-margin, stride, span // stride, opening, as_source], (n_undated, 1))
    return np.vstack((dated, undated)).T


class Chain:
    """The moments of all cases, which start at random and are drawn again by each `sweep`."""

    def __init__(
        self, problems: Sequence[Problem], per_tick: int, margin: int, rng: np.random.Generator
    ) -> None:
        self._problems, self._per_tick, self._rng = problems, per_tick, rng
        first, stride, counts, *sources = np.hstack(
            [_choices(problem, per_tick, margin) for problem in problems]
        )
        self._choices = _Choices(first, stride, counts.astype(np.int64), *sources)
        self.moments = first + stride * rng.integers(counts)
        self._moment = problems[0].tick / per_tick
        self._contacts = [
            replace(p.contacts, recorded=(p.contacts.first, p.tick)) for p in problems if p.contacts
        ]
        table = Exposures.stacked([in_any_order(problem) for problem in problems])
        lasts = np.array([np.rint((p.ticks[-1] + 1) * per_tick) for p in problems])
        self._ends = (lasts + (0 if problems[0].ongoing else np.inf))[labels(table.censored_ptr)]
        self._table, self._windows = self._that_can_act(table)
        order = np.argsort(self._table.senders, kind="stable")
        ptr = self._table.senders[order].searchsorted(np.arange(len(first) + 1))
        self._leaving = ptr, order, self._table.receivers[order]

    def _that_can_act(self, table: Exposures) -> tuple[Exposures, Windows]:
        """Leave out the rows that no choice of moments would let transmit, as most cannot."""
        windows, (first, stride, counts, *_) = (
            Windows.of(table, self._contacts, self._moment),
            self._choices,
        )
        starts = np.maximum(first[table.senders] + 1, windows.opens + windows.shifts[0])
        stops = np.append(first + stride * counts, self._ends)[table.receivers]
        rows = np.flatnonzero(starts < np.minimum(stops, windows.closes + windows.shifts[-1]))
        kept = table._replace(
            ptr=rows.searchsorted(table.ptr), senders=table.senders[rows], arcs=table.arcs[rows]
        )
        return kept, windows.only(rows)

    @property
    def _by_cascade(self) -> list[Array]:
        return np.split(self.moments, self._table.bounds[1:-1])

    def drawn(self) -> list[Problem]:
        """Return the cascades with the moments as they stand for their times."""
        return [
            replace(
                problem,
                cascade=Cascade.from_log(
                    problem.cascade.n_vertices, problem.cases, own * self._moment, utc=False
                ),
                given_tick=self._moment,
                undated=problem.undated[:0],
                contacts=contacts.moved(own.min() * self._moment),
            )
            for problem, contacts, own in zip(
                self._problems, self._contacts, self._by_cascade, strict=True
            )
        ]

    def sweep(self, drawn: Pool, hazard: Hazard) -> None:
        """Draw all moments again. The unrecorded routes are those of the cascades last `drawn`."""
        table = self._table
        data = checks.exposed(drawn.table, drawn.times(drawn.first.ongoing), hazard)
        firsts = np.array([own.min() for own in self._by_cascade])[labels(data.background_ptr)]
        exits, multipliers = np.append(self.moments, self._ends), hazard.multipliers(table)
        data = data._replace(
            table=table,
            cascades=table.cascades,
            exits=exits,
            chances=np.asarray(hazard.chances(table.arcs), np.float64),
            multipliers=np.ones(1) if multipliers is None else multipliers,
            susceptibility=np.ones(len(exits)) * hazard.susceptibility(table.vertices),
            background=Curve(data.background.times + firsts, data.background.values),
            windows=self._windows,
        )
        _sweep(data, self._choices, self._leaving, self._rng.random(len(self.moments)))
        self.moments = exits[: len(self.moments)]
