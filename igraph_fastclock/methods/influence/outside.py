"""Infections that no arc accounts for, to which some vertices are more prone than others."""

from __future__ import annotations

import math

import numpy as np

from ...core.types import Array
from ..hazard.terms.reporting import censored
from ..numerics import ROUNDING
from ..thresholds import MOST_MISSED
from .tries import Tries


def likeliest_shape(counts: Array, expected: Array) -> float:
    """Fit the shape of a gamma distribution with mean 1, from which each vertex has a factor.

    Parameters
    ----------
    counts, expected : (n_vertices,) arrays
        Poisson counts, and their means at a factor of 1.
    """
    from scipy import optimize, special

    some = counts[counts > ROUNDING]

    def cost(log_shape: float) -> float:
        shape = math.exp(log_shape)
        ways = (special.gammaln(shape + some) - special.gammaln(shape)).sum()
        chances = (shape + counts) @ np.log1p(expected / shape) + counts.sum() * log_shape
        return float(chances - ways)

    # The bounds run from a few vertices that have all the cases, to vertices that are all alike.
    found = optimize.minimize_scalar(cost, bounds=(-5, 8), options={"xatol": 0.01})
    return math.exp(found.x)


class Outside:
    """Vertex v meets the hazard ``proneness[v] * (rates @ exposure)``, and is reported by chance.

    Each update is a step of EM. `p_reported` is refitted only if it starts below 1.
    """

    def __init__(self, tries: Tries, n_vertices: int, p_reported: float) -> None:
        self.tries, self.p_reported, self._fits_reporting = tries, p_reported, p_reported < 1
        self._before, self._during = tries.before, tries.during
        heads, ends = tries.heads, tries.ends
        self._n_unmet = n_vertices - np.bincount(tries.met[0], minlength=len(ends))
        self.proneness, self._without_own = np.ones(n_vertices), np.ones(len(heads.is_case))
        orphans = np.count_nonzero(np.diff(heads.ptr) == 0)
        start = (
            orphans + 0.1 * heads.is_case.sum() + 1
        ) / 2  # lenient, and the same for each cause
        self.rates = start / (n_vertices * self._before[ends].sum(axis=0) + 1)
        self.n_cases = 0.0  # that it accounts for

    @property
    def per_cascade(self) -> Array:
        """Each vertex's hazard over a whole cascade, on average."""
        return self.proneness * float((self._before[self.tries.ends] @ self.rates).mean())

    def hazards(self) -> Array:
        """Return each head's hazard from outside, as `kernels.slopes_of_tries` takes it."""
        heads = self.tries.heads
        during, before = self._during @ self.rates, self._before @ self.rates
        met = np.where(heads.is_case, during[heads.moments], before[heads.moments])
        return np.asarray(self._without_own * met)

    def _refit_reporting(self, hazards: Array, counts: Array) -> None:
        """Maximise equation (5) in `p_reported`.

        Parameters
        ----------
        hazards, counts : (n_classes,) arrays
            The total hazard on each class of censored vertices, and its size.
        """
        from scipy import optimize

        n_cases = self.tries.heads.is_case.sum()

        def cost(missed: float) -> float:
            return float(-n_cases * math.log1p(-missed) - counts @ censored(hazards, missed)[0])

        found = optimize.minimize_scalar(cost, bounds=(0, MOST_MISSED), options={"xatol": 1e-4})
        self.p_reported = 1.0 if cost(0.0) <= found.fun else 1 - float(found.x)

    def log_likelihood(self, totals: Array) -> float:
        """Sum equations (4) and (5) from the heads' hazards, `totals`, without the arcs escaped."""
        heads, before = self.tries.heads, self._before @ self.rates
        is_case, at_ends = heads.is_case, before[self.tries.ends]
        cases = np.log(-np.expm1(-totals[is_case]) * self.p_reported)
        cases -= self._without_own[is_case] * before[heads.moments[is_case]]
        # Over the vertices that no arc reached, the hazard is taken at their mean proneness.
        cascades, vertices = self.tries.met
        met = np.bincount(cascades, self.proneness[vertices], len(at_ends))
        unmet = at_ends * (self.proneness.sum() - met).clip(0) / self._n_unmet.clip(1)
        reached, unreached = (
            censored(h, 1 - self.p_reported)[0] for h in (totals[~is_case], unmet)
        )
        return float(cases.sum() + reached.sum() + self._n_unmet @ unreached)

    def update(self, own: Array, totals: Array) -> None:
        """Refit the rates, each vertex's proneness, and any `p_reported`.

        Parameters
        ----------
        own, totals : (n_heads,) arrays
            Each head's hazard from outside, and from all causes.
        """
        heads, ends, n = self.tries.heads, self.tries.ends, len(self.proneness)
        cascades, vertices = self.tries.met
        is_case, at_ends = heads.is_case, self._before[ends] @ self.rates
        if self._fits_reporting:
            counts = np.append(np.ones(len(is_case) - is_case.sum()), self._n_unmet)
            self._refit_reporting(np.append(totals[~is_case], at_ends), counts)
        struck = own[is_case] / -np.expm1(
            -totals[is_case]
        )  # the expected number of hits on each case
        during = self._during[heads.moments[is_case]]
        by_cause = struck / (during @ self.rates) @ during * self.rates

        # [cascade, cause] for a vertex that no arc reached, and then [vertex, cause] for all.
        unmet = censored(at_ends, 1 - self.p_reported)[1][:, None] * self._before[ends]
        at_risk = np.where(is_case, 1.0, censored(totals, 1 - self.p_reported)[1])
        exposed = unmet.sum(axis=0) + np.column_stack(
            [
                np.bincount(heads.vertices, at_risk * self._before[heads.moments, cause], n)
                + np.bincount(heads.vertices[is_case], during[:, cause], n)
                - np.bincount(vertices, unmet[cascades, cause], n)
                for cause in range(2)
            ]
        )
        # A tenth of an imagined case keeps a rate from reaching zero, where it would stay.
        self.rates = (by_cause + 0.1) / (self.proneness @ exposed + 1)
        counts = np.bincount(heads.vertices[is_case], struck, n)
        expected = (exposed @ self.rates).clip(0)
        shape = likeliest_shape(counts, expected)
        self.proneness = (shape + counts) / (shape + expected)
        self._without_own = self.proneness[heads.vertices]
        self._without_own[is_case] -= struck / (shape + expected[heads.vertices[is_case]])
        self.n_cases = float((own[is_case] / totals[is_case]).sum())
