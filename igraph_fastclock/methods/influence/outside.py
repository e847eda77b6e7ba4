"""Infections that no arc accounts for, to which some vertices are more prone than others."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core.types import Array
from ..hazard.terms.reporting import censored
from ..numerics import ROUNDING
from ..thresholds import MOST_MISSED
from .tries import Tries

_N_BINS, _BINS_PER_ROOT = 512, 100  # of the root of a hazard; past 26 next to nobody escapes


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


class Seen(NamedTuple):
    """What some vertices showed in one round. Those of several sets of vertices add up."""

    by_cause: Array  # (2,) the hits expected from outside, and along unrecorded routes
    struck: Array  # (n_vertices,) the hits of both kinds
    exposed: Array  # (n_vertices, 2) what multiplies each rate, while each vertex was at risk
    censored: Array  # (2, n_bins) the censored vertices by their hazard, and the sum of it
    n_cases: int
    n_from_outside: float


class Outside(NamedTuple):
    """Vertex v meets the hazard ``proneness[v] * (rates @ exposure)``, and may go unreported."""

    rates: Array  # (2,)
    proneness: Array  # (n_vertices,)
    per_hit: Array  # (n_vertices,) what one hit more adds to that
    p_reported: float

    def refitted(self, seen: Seen, fits_reporting: bool) -> Outside:
        """Take one step of EM."""
        # A tenth of an imagined case keeps a rate from reaching zero, where it would stay.
        rates = (seen.by_cause + 0.1) / (self.proneness @ seen.exposed + 1)
        expected = (seen.exposed @ rates).clip(0)
        shape = likeliest_shape(seen.struck, expected)
        p_reported = _likeliest_reporting(seen) if fits_reporting else self.p_reported
        return Outside(
            rates, (shape + seen.struck) / (shape + expected), 1 / (shape + expected), p_reported
        )


def _likeliest_reporting(seen: Seen) -> float:
    """Maximise equation (5) in `p_reported`."""
    from scipy import optimize

    counts, sums = seen.censored[:, seen.censored[0] > 0]

    def cost(missed: float) -> float:
        return float(
            -seen.n_cases * math.log1p(-missed) - counts @ censored(sums / counts, missed)[0]
        )

    found = optimize.minimize_scalar(cost, bounds=(0, MOST_MISSED), options={"xatol": 1e-4})
    return 1.0 if cost(0.0) <= found.fun else 1 - float(found.x)


class Exposed:
    """How some vertices met the outside, in the cascades of their `tries`."""

    def __init__(self, tries: Tries, is_own: Array) -> None:
        """`is_own`, of shape (n_vertices,), says which vertices these are."""
        self.tries, self._is_own = tries, is_own
        self._n_unmet = is_own.sum() - np.bincount(tries.met[0], minlength=len(tries.ends))
        self._struck = np.zeros(len(tries.heads.is_case))  # by head, in the last round

    def first_guess(self) -> tuple[float, Array]:
        """Return a lenient count of the cases by each cause, and a vertex's (2,) exposure."""
        heads = self.tries.heads
        orphans = np.count_nonzero(np.diff(heads.ptr) == 0)
        return (orphans + 0.1 * heads.is_case.sum()) / 2, self.tries.before[self.tries.ends].sum(
            axis=0
        )

    def _proneness(self, outside: Outside) -> Array:
        """Return that of each head, without what its own infection showed."""
        vertices = self.tries.heads.vertices
        return np.asarray(outside.proneness[vertices] - self._struck * outside.per_hit[vertices])

    def hazards(self, outside: Outside) -> Array:
        """Return each head's hazard from outside, as `kernels.slopes_of_tries` takes it."""
        heads = self.tries.heads
        during, before = self.tries.during @ outside.rates, self.tries.before @ outside.rates
        met = np.where(heads.is_case, during[heads.moments], before[heads.moments])
        return np.asarray(self._proneness(outside) * met)

    def log_likelihood(self, outside: Outside, totals: Array) -> float:
        """Sum equations (4) and (5) from the heads' hazards, `totals`, without the arcs escaped."""
        heads, before = self.tries.heads, self.tries.before @ outside.rates
        is_case, at_ends = heads.is_case, before[self.tries.ends]
        cases = np.log(-np.expm1(-totals[is_case]) * outside.p_reported)
        cases -= self._proneness(outside)[is_case] * before[heads.moments[is_case]]
        # Over the vertices that no arc reached, the hazard is taken at their mean proneness.
        cascades, vertices = self.tries.met
        met = np.bincount(cascades, outside.proneness[vertices], len(at_ends))
        unmet = at_ends * (outside.proneness @ self._is_own - met).clip(0) / self._n_unmet.clip(1)
        reached, unreached = (
            censored(h, 1 - outside.p_reported)[0] for h in (totals[~is_case], unmet)
        )
        return float(cases.sum() + reached.sum() + self._n_unmet @ unreached)

    def seen(self, outside: Outside, own: Array, totals: Array) -> Seen:
        """Share out the cases and the time at risk.

        Parameters
        ----------
        own, totals : (n_heads,) arrays
            Each head's hazard from outside, and from all causes.
        """
        (heads, before, during, ends, *_), n = self.tries, len(self._is_own)
        (cascades, vertices), missed = self.tries.met, 1 - outside.p_reported
        is_case, at_ends = heads.is_case, before[ends] @ outside.rates
        self._struck[is_case] = struck = own[is_case] / -np.expm1(-totals[is_case])
        during = during[heads.moments[is_case]]

        # [cascade, cause] for a vertex that no arc reached, and then [vertex, cause] for all.
        unmet = censored(at_ends, missed)[1][:, None] * before[ends]
        at_risk = np.where(is_case, 1.0, censored(totals, missed)[1])
        exposed = np.outer(self._is_own, unmet.sum(axis=0)) + np.column_stack(
            [
                np.bincount(heads.vertices, at_risk * before[heads.moments, cause], n)
                + np.bincount(heads.vertices[is_case], during[:, cause], n)
                - np.bincount(vertices, unmet[cascades, cause], n)
                for cause in range(2)
            ]
        )
        hazards = np.append(totals[~is_case], at_ends)
        counts = np.append(np.ones(len(hazards) - len(at_ends)), self._n_unmet)
        bins = np.minimum(np.sqrt(hazards.clip(0)) * _BINS_PER_ROOT, _N_BINS - 1).astype(np.int64)
        return Seen(
            struck / (during @ outside.rates) @ during * outside.rates,
            np.bincount(heads.vertices[is_case], struck, n),
            exposed,
            np.array([np.bincount(bins, own, _N_BINS) for own in (counts, counts * hazards)]),
            len(struck),
            float((own[is_case] / totals[is_case]).sum()),
        )
