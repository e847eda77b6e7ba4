"""Who infected whom under a delay model, and so each vertex's generation. Time is in ticks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.lineage import Ancestry, Infectors
from ...core.numbering import labels, run_starts
from ...core.types import Array
from ..infectors import share_out
from ..problem import Problem
from . import lags
from .evidence import ALMOST_SURE
from .kernels import generations
from .lags import Delay, Slices

_ARCS_AT_ONCE, _MOMENTS_AT_ONCE = 2**20, 2**13
_GRAINS_PER_DELAY = 32  # the incidence one delay ago changes little within such a part of it


class Law(NamedTuple):
    """A delay model's parameters."""

    chances: float | Array  # that an arc of the network transmits
    delay: Delay
    outside: float
    unrecorded: float

    @property
    def grain(self) -> float:
        return self.delay.median / _GRAINS_PER_DELAY


def _arc_hazards(problem: Problem, law: Law) -> Array:
    exposure, ticks = problem.exposure, problem.cascade.per_event(problem.ticks)
    heads, hazards = labels(exposure.ptr), np.empty(len(exposure.parents), np.float32)
    for first in range(0, len(hazards), _ARCS_AT_ONCE):
        part = slice(first, first + _ARCS_AT_ONCE)
        waited = ticks[heads[part]] - ticks[exposure.parents[part]]
        bins = lags.bins(waited)
        means = np.bincount(bins, waited) / np.maximum(np.bincount(bins), 1)
        below, within = (table[:, 0] for table in law.delay.chances(Slices.around(means)))
        p = law.chances if isinstance(law.chances, float) else law.chances[exposure.arcs[part]]
        p = np.minimum(p, ALMOST_SURE)
        hazards[part] = -np.log1p(-p * within[bins] / (1 - p * below[bins]))
    return hazards


class _Routes(NamedTuple):
    """The delay's chance per tick, in each of some slices."""

    slices: Slices
    density: Array
    grain: float

    @classmethod
    def of(cls, problem: Problem, law: Law) -> _Routes:
        slices = Slices.tiling(problem.ticks[-1] + 1)
        return cls(slices, law.delay.chances(slices)[1][:, 0] / slices.widths, law.grain)

    def convolved(self, ticks: Array, amounts: Array, weights: Array) -> tuple[Array, Array]:
        """At each observation, the `amounts` of the earlier ones, each weighted by the delay.

        And the sum of that over the observations, with these `weights`, split by slice.
        """
        starts = run_starts(np.floor(ticks / self.grain))
        moments, cumulative = ticks[starts[:-1]], np.append(0, np.cumsum(amounts))
        weights = np.add.reduceat(weights, starts[:-1])
        at_moments, by_slice = np.empty(len(moments)), np.zeros(len(self.density))
        for first in range(0, len(moments), _MOMENTS_AT_ONCE):
            part = slice(first, first + _MOMENTS_AT_ONCE)
            sums = self.slices.sums(ticks, cumulative, moments[part])
            at_moments[part] = sums @ self.density
            by_slice += weights[part] @ sums * self.density
        return at_moments[labels(starts)], by_slice


def infectors(problem: Problem, law: Law) -> tuple[Infectors, Array]:
    """And each rank's hazard at its infection."""
    cascade, ticks, hazards = problem.cascade, problem.ticks, _arc_hazards(problem, law)
    if not law.unrecorded:
        return share_out(problem.exposure, hazards, np.full(cascade.size, law.outside))
    routes, sizes = _Routes.of(problem, law), cascade.sizes
    others = law.outside + law.unrecorded * routes.convolved(ticks, sizes, sizes)[0]
    found, totals = share_out(problem.exposure, hazards, cascade.per_event(others))
    # An observation's unlinked cases go back to the earlier ones in proportion to their hazards.
    claims = (
        np.add.reduceat(found.unlinked, cascade.bounds[:-1]) * law.unrecorded / (others + 1e-300)
    )
    claims[: problem.opening] = 0
    credits, by_slice = routes.convolved(-ticks[::-1], claims[::-1], sizes[::-1])
    opens, closes = routes.slices
    credited = found._replace(
        offspring=found.offspring + cascade.per_event(credits[::-1]).astype(np.float32),
        route_lags=(np.maximum(opens, 0.5) + closes)[:-1] / 2 * problem.tick,
        route_cases=by_slice[:-1],
    )
    return credited, totals


def ancestry(problem: Problem, law: Law, found: Infectors) -> Ancestry:
    routes, bounds = _Routes.of(problem, law), problem.cascade.bounds
    first, ptr, chances = generations.push_forwards(
        found.ptr,
        found.candidates,
        found.chances,
        found.unlinked,
        bounds,
        problem.opening,
        problem.ticks,
        routes.slices.opens,
        routes.density,
        law.delay.median,
        law.grain,
    )
    size = problem.cascade.size
    return Ancestry(*found.likeliest(), first[:size].copy(), ptr, chances[: ptr[-1]].copy())
