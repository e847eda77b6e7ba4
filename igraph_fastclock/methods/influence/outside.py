"""Infections that no arc accounts for, to which some vertices are more prone than others."""

from __future__ import annotations

import math

import numpy as np

from ...core.types import Array
from ..fitting.risks import log_untimed
from ..numerics import ROUNDING
from ..thresholds import MOST_MISSED
from . import kernels
from .timing import Lags
from .tries import Timelines, Tries


def exposures(timelines: Timelines, lags: Lags) -> tuple[Array, Array]:
    """Return what multiplies the rates of the two causes from outside.

    They are those of the clocks' models: the passing of time, and unrecorded routes from the
    earlier cases.

    Returns
    -------
    before, during : (n_rows, 2) arrays
        The exposure to each before each row of the `timelines`, and at it.
    """
    before, during = kernels.routes(timelines, lags)
    return (
        np.column_stack((timelines.waited, before)),
        np.column_stack((np.ones(len(during)), during)),
    )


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

    def __init__(self, tries: Tries, lags: Lags, n_vertices: int, p_reported: float) -> None:
        self.tries, self.p_reported, self._fits_reporting = tries, p_reported, p_reported < 1
        self._before, self._during = exposures(tries.timelines, lags)
        heads, ends = tries.heads, tries.timelines.ends
        self._n_unmet = n_vertices - np.bincount(tries.met[0], minlength=len(ends))
        self.proneness, self._without_own = np.ones(n_vertices), np.ones(len(heads.fell))
        orphans = np.count_nonzero(np.diff(heads.ptr) == 0)
        start = (orphans + 0.1 * heads.fell.sum() + 1) / 2  # lenient, and the same for each cause
        self.rates = start / (n_vertices * self._before[ends].sum(axis=0) + 1)
        self.n_cases = 0.0  # that it accounts for

    @property
    def per_cascade(self) -> Array:
        """Each vertex's hazard over a whole cascade, on average."""
        return self.proneness * float((self._before[self.tries.timelines.ends] @ self.rates).mean())

    def hazards(self) -> Array:
        """Return each head's hazard from outside, as `kernels.slopes_of_tries` takes it."""
        heads = self.tries.heads
        during, before = self._during @ self.rates, self._before @ self.rates
        met = np.where(heads.fell, during[heads.rows], before[heads.rows])
        return np.asarray(self._without_own * met)

    def _refit_reporting(self, hazards: Array, counts: Array) -> None:
        """Maximise equation (7) in `p_reported`, by finding where its falling slope is zero.

        Parameters
        ----------
        hazards, counts : (n_classes,) arrays
            The total hazard on each class of vertices without a time, and its size.
        """
        from scipy import optimize

        n_cases, falls = self.tries.heads.fell.sum(), -np.expm1(-hazards).clip(-1 + 1e-12)

        def slope(reported: float) -> float:
            return float(n_cases / reported - counts @ (falls / (1 - reported * falls)))

        least = 1 - MOST_MISSED
        if slope(1) >= 0 or slope(least) <= 0:
            self.p_reported = 1.0 if slope(1) >= 0 else least
        else:
            self.p_reported = float(optimize.brentq(slope, least, 1, xtol=1e-4))

    def log_likelihood(self, totals: Array) -> float:
        """Sum equation (7) from the heads' hazards, `totals`, without the arcs resisted."""
        heads, before = self.tries.heads, self._before @ self.rates
        fell, at_ends = heads.fell, before[self.tries.timelines.ends]
        cases = np.log(-np.expm1(-totals[fell]) * self.p_reported)
        cases -= self._without_own[fell] * before[heads.rows[fell]]
        # Over the vertices left in peace, the hazard is taken at their mean proneness.
        cascades, vertices = self.tries.met
        met = np.bincount(cascades, self.proneness[vertices], len(at_ends))
        unmet = at_ends * (self.proneness.sum() - met).clip(0) / self._n_unmet.clip(1)
        untimed, in_peace = (log_untimed(h, self.p_reported)[0] for h in (totals[~fell], unmet))
        return float(cases.sum() + untimed.sum() + self._n_unmet @ in_peace)

    def update(self, own: Array, totals: Array) -> None:
        """Refit the rates, each vertex's proneness, and any `p_reported`.

        Parameters
        ----------
        own, totals : (n_heads,) arrays
            Each head's hazard from outside, and from all causes.
        """
        heads, ends, n = self.tries.heads, self.tries.timelines.ends, len(self.proneness)
        cascades, vertices = self.tries.met
        fell, at_ends = heads.fell, self._before[ends] @ self.rates
        if self._fits_reporting:
            counts = np.append(np.ones(len(fell) - fell.sum()), self._n_unmet)
            self._refit_reporting(np.append(totals[~fell], at_ends), counts)
        struck = own[fell] / -np.expm1(-totals[fell])  # the expected number of hits on each case
        during = self._during[heads.rows[fell]]
        by_cause = struck / (during @ self.rates) @ during * self.rates

        # [cascade, cause] for a vertex that was left in peace, and then [vertex, cause] for all.
        unmet = log_untimed(at_ends, self.p_reported)[1][:, None] * self._before[ends]
        at_risk = np.where(fell, 1.0, log_untimed(totals, self.p_reported)[1])
        exposed = unmet.sum(axis=0) + np.column_stack(
            [
                np.bincount(heads.vertices, at_risk * self._before[heads.rows, cause], n)
                + np.bincount(heads.vertices[fell], during[:, cause], n)
                - np.bincount(vertices, unmet[cascades, cause], n)
                for cause in range(2)
            ]
        )
        # A tenth of an imagined case keeps a rate from reaching zero, where it would stay.
        self.rates = (by_cause + 0.1) / (self.proneness @ exposed + 1)
        counts = np.bincount(heads.vertices[fell], struck, n)
        expected = (exposed @ self.rates).clip(0)
        shape = likeliest_shape(counts, expected)
        self.proneness = (shape + counts) / (shape + expected)
        self._without_own = self.proneness[heads.vertices]
        self._without_own[fell] -= struck / (shape + expected[heads.vertices[fell]])
        self.n_cases = float((own[fell] / totals[fell]).sum())
