"""The partial likelihood (Cox 1972): how well a hazard says who was infected, given when."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.lazy import cached_property
from ...core.numbering import labels
from ...core.types import Array
from ..hazard.windows import Standing
from ..problem import Pool
from . import newton, risk_sets
from .risk_sets import LEAST_W, NO_OPENINGS, Hazards, Openings, RiskSets

_SPACE = newton.Space(*np.array([[LEAST_W], [1.0], [0.0], [1.1]]))  # one step can cut w by 99%
_START, _ALIKE = np.array([0.3]), np.empty(0)


@dataclass(frozen=True)
class PartialLikelihood:
    """Equation (9) for some cascades, and its *gain* over a random draw from each risk set."""

    pool: Pool
    positions: Array  # (n_observations,) in steps or ticks
    #: (n_slices,) an arc of weight 1 has the hazard ``heights[s]`` from the lag ``opens[s]`` on.
    opens: Array
    heights: Array
    weights: Array | None = None  # (n_rows,) if arcs differ
    in_own_tick: float = 0.0  # an arc's hazard at a lag of 0
    #: A further hazard: an (n_vertices,) factor times an (n_observations,) one.
    outside: tuple[Array, Array] | None = None
    #: Whether only those who were infected in the end are at risk, so that the order is judged.
    cases_only: bool = False

    def _hazards(self) -> Hazards:
        pool, table = self.pool, self.pool.table
        weights, unit = _ALIKE, 1.0
        if self.weights is not None and self.weights.any():
            weights, unit = self.weights, float(self.weights.mean())
        n_rows = table.to_ranks.stop if self.cases_only else len(table.senders)
        if pool.standing is None:
            found = risk_sets.along_arcs(
                table, self.positions, weights, self.opens, self.heights, n_rows, NO_OPENINGS
            )
        else:
            found = self._when_in_contact(pool.standing, weights, n_rows)
        if not self.in_own_tick and self.outside is None:
            return found
        (own, totals, outgoing), seen_in = found, labels(table.bounds)
        if self.in_own_tick:
            ties = pool.ties * pool.is_predicted * unit
            own += self.in_own_tick * ties
            totals += self.in_own_tick * (outgoing + np.bincount(seen_in, ties, len(totals)))
        if self.outside is not None:
            proneness, levels = self.outside
            of_ranks = proneness[table.vertices[: table.n_ranks]]
            own += of_ranks * levels[seen_in]
            totals += levels * self._at_risk(of_ranks, float(proneness.sum()))
        return found

    def _when_in_contact(self, standing: Standing, weights: Array, n_rows: int) -> Hazards:
        """Do as `along_arcs` does with these `weights`, for contacts that have dates."""
        from scipy.sparse import csr_array

        table, positions = self.pool.table, self.positions
        receivers, sent = table.receivers, labels(table.bounds)[table.senders]
        weights = table.counts[receivers] * (weights if len(weights) else 1)
        weights[n_rows:] = 0
        by_sender = csr_array((weights, sent, np.arange(len(sent) + 1)), standing.changes.shape)
        gains = (standing.changes.T @ by_sender).tocsr()
        dated = Openings(gains.indptr.astype(np.int64), gains.indices.astype(np.int32), gains.data)
        totals = risk_sets.along_arcs(
            table, positions, 0 * weights, self.opens, self.heights, 0, dated
        ).totals
        rows = table.to_ranks
        lags = positions[labels(table.bounds)[receivers[rows]]] - positions[sent[rows]]
        heights = self.heights[self.opens.searchsorted(lags, "right") - 1]
        own = np.bincount(
            receivers[rows], weights[rows] * standing.at_infection * heights, table.n_ranks
        )
        outgoing = np.bincount(sent, weights * standing.at_sender, len(positions))
        return Hazards(own.astype(np.float64), totals.clip(0), outgoing.astype(np.float64))

    def _at_risk(self, of_ranks: Array, total: float) -> Array:
        """Sum a value over each risk set, from those `of_ranks` and the `total` of all vertices."""
        table, cascades = self.pool.table, labels(self.pool.table.observation_ptr)
        firsts = table.bounds[table.observation_ptr]
        to_come = np.append(np.cumsum((of_ranks * self.pool.is_predicted)[::-1])[::-1], 0)
        censored = (total - np.add.reduceat(of_ranks, firsts[:-1])) * (not self.cases_only)
        return np.asarray(to_come[table.bounds[:-1]] + (censored - to_come[firsts[1:]])[cascades])

    @cached_property
    def _sets(self) -> RiskSets:
        pool = self.pool
        n_censored = pool.n_censored * (not self.cases_only)
        return risk_sets.gathered(pool.table, self._hazards(), pool.is_predicted, n_censored)

    @cached_property
    def _peak(self) -> tuple[float, float]:
        return risk_sets.peak(self._sets, _START, _SPACE)

    @property
    def gain(self) -> float:
        """In nats, at the best w."""
        return self._peak[1]

    def gains_at(self, w: float) -> Array:
        """Return each cascade's gain, if the share `w` of the hazard is on all vertices alike."""
        at_w, by_chance = (
            risk_sets.log_likelihood(self._sets, share)[0] for share in (max(w, LEAST_W), 1.0)
        )
        return np.bincount(self._sets.cascades, at_w - by_chance, len(self.pool.problems))

    def by_cascade(self) -> Array:
        """Return what each cascade adds to the `gain`."""
        return self.gains_at(self._peak[0])

    @property
    def n_cases(self) -> int:
        return int(np.count_nonzero(self.pool.is_predicted))

    @property
    def per_case(self) -> float:
        return self.gain / max(1, self.n_cases)

    @cached_property
    def of_order(self) -> PartialLikelihood:
        """The same among the cases alone."""
        return replace(self, cases_only=True) if self.pool.n_censored.any() else self
