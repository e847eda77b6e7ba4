"""Who infected whom under a delay model, and so each vertex's generation. Time is in ticks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.lineage import Ancestry, Infectors
from ...core.numbering import labels, renumbered, run_starts
from ...core.tracing import Origin
from ...core.types import Array
from ..infectors import share_out
from ..numerics import ALMOST_SURE, NEARLY_ZERO
from ..problem import Problem
from . import lags
from .kernels import generations
from .lags import Delay, Slices

_ARCS_AT_ONCE, _MOMENTS_AT_ONCE = 2**20, 2**13  # which bound the memory
_GRAINS_PER_DELAY = 32  # the incidence one delay ago changes little within such a part of it


class Law(NamedTuple):
    """A delay model's parameters."""

    chances: float | Array  # that an arc transmits: for all, or (n_arcs,)
    delay: Delay
    outside: float  # the hazard per tick
    unrecorded: float  # b of equation (6)

    @property
    def grain(self) -> float:
        """The span of time within which the unrecorded routes are taken as constant."""
        return self.delay.median / _GRAINS_PER_DELAY


def _arc_hazards(problem: Problem, law: Law) -> Array:
    """Return h of equation (10) for each arc of the exposure, as an (n_parents,) array."""
    exposure, ticks = problem.exposure, problem.cascade.per_event(problem.ticks)
    heads, hazards = labels(exposure.ptr), np.empty(len(exposure.parents), np.float32)
    for first in range(0, len(hazards), _ARCS_AT_ONCE):
        part = slice(first, first + _ARCS_AT_ONCE)
        waited = ticks[heads[part]] - ticks[exposure.parents[part]]
        _, bins = renumbered(lags.bins(waited))
        means = np.bincount(bins, waited) / np.bincount(bins)
        below, within = (table[:, 0] for table in law.delay.chances(Slices.around(means)))
        p = law.chances if isinstance(law.chances, float) else law.chances[exposure.arcs[part]]
        p = np.minimum(p, ALMOST_SURE)
        hazards[part] = -np.log1p(-p * within[bins] / (1 - p * below[bins]))
    return hazards


class _Routes(NamedTuple):
    """The delay's chance per tick, in each of some slices.

    The observations of one grain of time, from one of `starts` to the next, count as one moment.
    """

    slices: Slices
    density: Array  # (n_slices,)
    starts: Array  # (n_moments + 1,)

    @classmethod
    def of(cls, problem: Problem, law: Law) -> _Routes:
        slices = Slices.tiling(problem.ticks[-1] + 1)
        density = law.delay.chances(slices)[1][:, 0] / slices.widths
        return cls(slices, density, run_starts(np.floor(problem.ticks / law.grain)))

    def _pieces(self, ticks: Array) -> Iterator[tuple[slice, Array]]:
        """Yield runs of moments, each with the observations before each slice of lags.

        Those have the shape (moments of the run, n_slices + 1).
        """
        moments = ticks[self.starts[:-1]]
        for first in range(0, len(moments), _MOMENTS_AT_ONCE):
            part = slice(first, first + _MOMENTS_AT_ONCE)
            opens = np.append(self.slices.opens, np.inf)
            yield part, np.searchsorted(ticks, moments[part, None] - opens)

    def forwards(self, ticks: Array, bounds: Array) -> Array:
        """Sum, at each observation, the earlier cases, each weighted by the chance of its lag."""
        at_moments = [-np.diff(bounds[reach]) @ self.density for _, reach in self._pieces(ticks)]
        return np.concatenate(at_moments)[labels(self.starts)]

    def backwards(self, ticks: Array, bounds: Array, claims: Array) -> tuple[Array, Array]:
        """Hand the cases that came by a route back to the earlier ones that `forwards` summed.

        Parameters
        ----------
        claims : (n_observations,) array
            Those cases, per unit of that sum.

        Returns
        -------
        credits : (n_observations,) array
            The offspring that each case of an observation gets.
        by_slice : (n_slices,) array
            The cases by the lag of their route.
        """
        claims, changes = np.add.reduceat(claims, self.starts[:-1]), np.zeros(len(ticks) + 1)
        by_slice = np.zeros(len(self.density))
        for part, reach in self._pieces(ticks):
            members = -np.diff(bounds[reach])
            each = np.where(members > 0, claims[part, None] * self.density, 0.0)
            changes += np.bincount(reach[:, 1:].ravel(), each.ravel(), len(changes))
            changes -= np.bincount(reach[:, :-1].ravel(), each.ravel(), len(changes))
            by_slice += (each * members).sum(axis=0)
        return np.cumsum(changes[:-1]).clip(0), by_slice


def infectors(problem: Problem, law: Law) -> tuple[Infectors, Array]:
    """Return the infectors by equation (16), and each rank's total hazard at its infection."""
    cascade, ticks, hazards = problem.cascade, problem.ticks, _arc_hazards(problem, law)
    if not law.unrecorded:
        return share_out(problem.exposure, hazards, np.full(cascade.size, law.outside))
    routes = _Routes.of(problem, law)
    others = law.outside + law.unrecorded * routes.forwards(ticks, cascade.bounds)
    found, totals = share_out(problem.exposure, hazards, cascade.per_event(others))
    # An observation's unlinked cases go back to the earlier ones in proportion to their hazards.
    strays = found.unlinked.astype(float) * (problem.origins == Origin.INFERRED)
    unlinked = np.add.reduceat(strays, cascade.bounds[:-1])
    claims = unlinked * law.unrecorded / (others + NEARLY_ZERO)
    claims[: problem.opening] = 0
    credits, by_slice = routes.backwards(ticks, cascade.bounds, claims)
    opens, closes = routes.slices
    credited = found._replace(
        offspring=found.offspring + cascade.per_event(credits).astype(np.float32),
        route_lags=(np.maximum(opens, 0.5) + closes)[:-1] / 2 * problem.tick,
        route_cases=by_slice[:-1],
    )
    return credited, totals


def matured(problem: Problem, delay: Delay) -> Array:
    """Return F of equation (18) by rank: the share of its delays that ended within the record."""
    ages = problem.ticks[-1] - problem.ticks
    below, _ = delay.chances(Slices(ages + 0.5, ages + 1.5))
    return problem.cascade.per_event(np.where(ages > 0, below[:, 0], 0).astype(np.float32))


def ancestry(problem: Problem, law: Law, found: Infectors) -> Ancestry:
    """Return each rank's likeliest infector, and its generations by equation (11)."""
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
