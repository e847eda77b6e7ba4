"""The censored vertices, when the moments of the cases are hidden."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.numbering import labels
from ...core.types import Array
from ..hazard.exposures import Exposures
from ..hazard.terms.base import MISSED, OUTSIDE, UNRECORDED
from ..hazard.terms.reporting import censored
from .grid import Grid
from .kernels import Lags
from .kinds import ArcKinds


class Censored:
    """The censored receivers of a table, of which there are `counts` in the cascade `cascades`.

    An arc to one has the column ``kind * (reach + 1) + age``, where its age is the moments since
    its sender was infected, plus 1. Age 0 stands for an arc that has outlasted every delay, as all
    have in a finished cascade. Hazards are averaged over the sender's moments.
    """

    def __init__(
        self, table: Exposures, grid: Grid, kinds: ArcKinds, susceptibility: Array, ongoing: bool
    ) -> None:
        """`susceptibility` is as for `Beliefs`."""
        from scipy import sparse

        self._grid, self._kinds, self._ongoing = grid, kinds, ongoing
        n_cases, rows, width = (
            table.n_ranks,
            np.arange(table.to_ranks.stop, len(table.senders)),
            grid.reach + 1,
        )
        self.counts, self.cascades = table.counts[n_cases:], labels(table.censored_ptr)
        self.susceptibility = susceptibility[n_cases:]
        columns = kinds.of(rows).astype(np.int64) * n_cases + table.senders[rows]
        cells = labels(table.ptr[n_cases:]), columns
        shape = len(self.counts), kinds.count * n_cases
        self._arcs = sparse.csr_array((np.ones(len(columns)), cells), shape)
        cascade_of = labels(grid.moment_ptr)
        ages = grid.ends[cascade_of] - np.arange(grid.n_moments) + 1
        ages *= ongoing & (ages > 0) & (ages < width)
        self._ages = ages[grid.moment_of_state]
        #: By cascade, the ticks of exposure to the outside, and [cascade, age] the cases.
        self.waited = (grid.ends + 1 - grid.moment_ptr[:-1]) / grid.per_tick
        by_age = np.bincount(cascade_of * width + ages, grid.incidence, len(grid.ends) * width)
        self.earlier = by_age.reshape(-1, width)
        self._tries: Any = None

    def tries(self, chances: Array) -> Any:
        """Count the arcs, as a sparse (n_rows, n_columns) matrix, given the states' `chances`."""
        from scipy import sparse

        if self._tries is None or self._ongoing:
            shape = len(self._grid.states.first), self._grid.reach + 1
            ages = sparse.csr_array((chances, (self._grid.case_of_state, self._ages)), shape)
            self._tries = self._arcs @ sparse.block_diag([ages] * self._kinds.count, "csr")
        return self._tries

    def _by_column(self, x: Array, lags: Lags) -> Array:
        """Return H of equation (2) for one arc, by kind and age: (n_kinds, reach + 1)."""
        return np.asarray(-np.log1p(-np.outer(self._kinds.by_kind(x), lags.ended)))

    def hazards(self, x: Array, lags: Lags, chances: Array) -> Array:
        """Return the cumulative hazard on each receiver, given the states' `chances`."""
        background = x[OUTSIDE] * self.waited + x[UNRECORDED] * self.earlier @ lags.ended
        by_arcs = self.tries(chances) @ self._by_column(x, lags).ravel()
        return np.asarray(by_arcs + background[self.cascades] * self.susceptibility)

    def log_prior(self, x: Array, lags: Lags, chances: Array) -> Array:
        """Return what they add to each state's log belief, given the `chances` so far.

        In an ongoing cascade, a case whose neighbours have escaped was probably infected late.
        """
        if not self._ongoing:
            return np.zeros(len(chances))
        escaped = self.counts * censored(self.hazards(x, lags, chances), x[MISSED])[1]
        by_case = (escaped @ self._arcs).reshape(self._kinds.count, -1)
        hazards = self._by_column(x, lags)[:, self._ages]
        return np.asarray(-(by_case[:, self._grid.case_of_state] * hazards).sum(axis=0))
