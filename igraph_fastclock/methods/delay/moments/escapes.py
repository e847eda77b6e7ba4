"""The vertices that are not known to have fallen, when the moments of the cases are hidden."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.numbering import distinct_rows, labels
from ....core.types import Array
from ...fitting.risks import MISSED, OUTSIDE, UNRECORDED, log_untimed
from .grid import Grid
from .kernels import Lags
from .kinds import ArcKinds
from .links import Escapes


class Untimed:
    """A row for each class of like vertices, of which there are `counts` in the cascade `cascades`.

    An arc to one has the column ``kind * (reach + 1) + age``, where its age is the moments since
    its tail fell, plus 1. Age 0 stands for an arc that has outlasted every delay, as all have
    in a finished cascade. Hazards are averaged over the tail's moments.
    """

    def __init__(self, escapes: Escapes, grid: Grid, kinds: ArcKinds, ongoing: bool) -> None:
        from scipy import sparse

        self._grid, self._kinds, self._ongoing = grid, kinds, ongoing
        n_cases, n_cascades = len(grid.states.first), len(escapes.n_unreached)
        n_reached, of_arc = len(escapes.cascade_of_head), kinds.of(escapes.arcs).astype(np.int64)
        self.counts = np.append(np.ones(n_reached), escapes.n_unreached)
        self.cascades = np.append(escapes.cascade_of_head, np.arange(n_cascades))
        ones, self._width = np.ones(len(of_arc)), grid.reach + 1
        if ongoing:
            cells = escapes.heads, of_arc * n_cases + escapes.tails
            self._arcs = sparse.csr_array((ones, cells), (len(self.counts), kinds.count * n_cases))
            ages = (
                grid.ends[labels(grid.moment_ptr)][grid.moment_of_state] - grid.moment_of_state + 1
            )
            self._ages = np.where(ages < self._width, ages, 0)
        else:
            tries = np.bincount(
                escapes.heads * kinds.count + of_arc, minlength=n_reached * kinds.count
            )
            rows, counts = distinct_rows(
                np.column_stack((tries.reshape(-1, kinds.count), escapes.cascade_of_head))
            )
            self.counts = np.append(counts, escapes.n_unreached).astype(float)
            self.cascades = np.append(rows[:, -1], np.arange(n_cascades))
            row, kind = np.nonzero(rows[:, :-1])
            shape = len(self.counts), kinds.count * self._width
            self._arcs = sparse.csr_array(
                (rows[row, kind].astype(float), (row, kind * self._width)), shape
            )
        #: By cascade, the moments of exposure to the outside, and [cascade, lag - 1] the cases
        #: that had that long for an unrecorded route.
        self.moments = grid.ends + 1 - grid.moment_ptr[:-1]
        seen = grid.incidence.cumsum()
        before = np.append(0, seen)[grid.moment_ptr[:-1], None]
        last = grid.ends[:, None] - ongoing * np.arange(1, self._width)
        self.earlier = (np.append(0, seen)[(last + 1).clip(0)] - before).clip(0)

    def tries(self, chances: Array) -> Any:
        """Count the arcs, as a sparse (n_rows, n_columns) matrix, given the states' `chances`."""
        from scipy import sparse

        if not self._ongoing:
            return self._arcs
        shape = len(self._grid.states.first), self._width
        ages = sparse.csr_array((chances, (self._grid.case_of_state, self._ages)), shape)
        return self._arcs @ sparse.block_diag([ages] * self._kinds.count, "csr")

    def _by_column(self, x: Array, lags: Lags) -> Array:
        """Return H of equation (10) for one arc, by kind and age: (n_kinds, reach + 1)."""
        ended = 1 - np.append(0, lags.after[:-1])
        return np.asarray(-np.log1p(-np.outer(self._kinds.by_kind(x), ended)))

    def hazards(self, x: Array, lags: Lags, chances: Array) -> tuple[Array, Array]:
        """Return the total hazard on each row, given the states' `chances`; and `counts`."""
        background = (
            x[OUTSIDE] * self.moments / self._grid.per_tick
            + x[UNRECORDED] * self.earlier @ lags.at[1:]
        )
        by_arcs = self.tries(chances) @ self._by_column(x, lags).ravel()
        return by_arcs + background[self.cascades], self.counts

    def log_prior(self, x: Array, lags: Lags, chances: Array) -> Array:
        """Return what the escapes add to each state's log belief, given the `chances` so far.

        In an ongoing cascade, a case whose neighbours have escaped is likely to have fallen late.
        """
        if not self._ongoing:
            return np.zeros(len(chances))
        escaped = log_untimed(self.hazards(x, lags, chances)[0], 1 - x[MISSED])[1]
        by_case = (escaped @ self._arcs).reshape(self._kinds.count, -1)
        hazards = self._by_column(x, lags)[:, self._ages]
        return np.asarray(-(by_case[:, self._grid.case_of_state] * hazards).sum(axis=0))
