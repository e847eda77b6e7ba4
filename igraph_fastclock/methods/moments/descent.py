"""Who infected whom in one cascade whose moments are hidden. Cases are numbered as in `Links`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.lineage import Ancestry, Infectors
from ...core.tracing import Origin
from ...core.types import Array
from ..descent.infectors import share_among
from ..numerics import NEARLY_ZERO
from . import generations
from .beliefs import Beliefs
from .grid import Grid

_MUTUAL = 0.005  # a likelier arc than this, each way, can shift a generation by being counted twice


class Descent(NamedTuple):
    infectors: Infectors
    ancestry: Ancestry
    hazards: Array  # (n_cases,) the total on each at its infection


def _settled(beliefs: Beliefs) -> tuple[generations.Settled, Array]:
    """Lay the beliefs out for `generations`, and give each side's chance of being the cause."""
    grid, (sides, messages), moments = beliefs.grid, beliefs.by_side(), beliefs.grid.moment_of_state
    is_known = grid.is_known_source[grid.case_of_state]
    as_source = np.where(is_known, 1.0, grid.sources[moments])
    background = (beliefs.backgrounds + NEARLY_ZERO) * ~is_known
    hazards = as_source + background
    by_side = generations.shares(grid.states, sides, messages, beliefs.chances, hazards)
    suspects = np.flatnonzero(by_side > generations.NEGLIGIBLE)
    suspects = suspects[np.argsort(sides.heads[suspects], kind="stable")]
    order = np.argsort(moments, kind="stable")
    # Early cases can each be put down to a route from the others, which would leave no source. The
    # first of them make up what is lacking.
    per_hazard = beliefs.chances / hazards
    unlinked = (per_hazard * background)[order]
    lacking = 1 - per_hazard @ as_source - (np.cumsum(unlinked) - unlinked)
    moved = background[order] * (lacking / (unlinked + NEARLY_ZERO)).clip(0, 1)
    as_source[order] += moved
    background[order] -= moved
    settled = generations.Settled(
        grid.states,
        sides,
        beliefs.lags,
        messages,
        beliefs.totals,
        beliefs.chances,
        hazards,
        as_source,
        background,
        grid.earlier,
        grid.case_of_state,
        order,
        np.searchsorted(moments[order], np.arange(grid.ends[0] + 2)),
        suspects,
        np.searchsorted(sides.heads[suspects], np.arange(len(grid.states.ptr))),
        is_mutual=(by_side.reshape(-1, 2).min(axis=1) > _MUTUAL).repeat(2),
    )
    return settled, by_side


def _infectors(beliefs: Beliefs, by_side: Array, unlinked: Array) -> Infectors:
    """List all neighbours that can have come first, even those past the delay's reach.

    Parameters
    ----------
    by_side : (n_sides,) array
        The chance that each side within reach was the cause.
    unlinked : (n_cases,) array
        The chance that no arc was.
    """
    links, states = beliefs.links, beliefs.grid.states
    heads, tails = links.heads, links.heads[np.arange(len(links.heads)) ^ 1]
    chances = np.zeros(len(heads), np.float32)
    chances[beliefs.is_near] = by_side
    can_precede = states.first[tails] < (states.first + states.counts - 1)[heads]
    sides = np.flatnonzero((links.rows >= 0) & can_precede)
    sides = sides[np.argsort(heads[sides] * np.int64(len(unlinked)) + tails[sides])]
    ptr = np.searchsorted(heads[sides], np.arange(len(unlinked) + 1))
    return share_among(ptr, tails[sides], chances[sides], unlinked)


def _route_credits(beliefs: Beliefs, by_routes: Array) -> tuple[Array, Array]:
    """Hand the cases that came by a route back to the earlier ones.

    Parameters
    ----------
    by_routes : (n_moments,) array
        Those cases.

    Returns
    -------
    credits, by_lag : (n_cases,) and (reach + 1,) arrays
        The offspring that each case gets, and the total at each lag.
    """
    grid, at = beliefs.grid, beliefs.lags.at
    incidence = np.bincount(grid.moment_of_state, beliefs.chances, grid.n_moments)
    claims = by_routes / (np.convolve(incidence, at)[: grid.n_moments] + NEARLY_ZERO)
    credits = np.convolve(claims[::-1], at)[: grid.n_moments][::-1]
    by_lag = [at[lag] * incidence[: grid.n_moments - lag] @ claims[lag:] for lag in range(len(at))]
    return grid.states.totals(beliefs.chances * credits[grid.moment_of_state]), np.array(by_lag)


def descent_of(beliefs: Beliefs, tick: float, origins: Array) -> Descent:
    """Find the infectors and generations, by equations (7) and (8) averaged over the moments.

    Parameters
    ----------
    tick : float
        The length of a tick, in the unit of the times.
    origins : (n_cases,) array
        A case whose origin is known came by no route, and so credits no earlier one.
    """
    grid, (settled, by_side) = beliefs.grid, _settled(beliefs)
    per_hazard = settled.chances / settled.hazards
    unlinked = grid.states.totals(per_hazard * (settled.as_source + settled.background))
    found = _infectors(beliefs, by_side, unlinked)
    n_mutual_messages = int(np.diff(settled.sides.ptr) @ settled.is_mutual)
    (first, ptr, spread), pairs = generations.in_order(settled, n_mutual_messages)
    strays = per_hazard * settled.background * (origins == Origin.INFERRED)[grid.case_of_state]
    by_routes = np.bincount(grid.moment_of_state, strays, grid.n_moments)
    by_routes *= beliefs.share_of_routes
    credits, route_cases = _route_credits(beliefs, by_routes)
    lags = np.arange(grid.reach + 1) / grid.per_tick * tick
    found = found._replace(
        offspring=found.offspring + credits.astype(np.float32),
        route_lags=lags,
        route_cases=route_cases,
        hidden_lags=lags,
        hidden_pairs=pairs,
    )
    ancestry = Ancestry(*found.likeliest(), first.copy(), ptr, spread[: ptr[-1]].copy())
    return Descent(found, ancestry, grid.states.totals(settled.chances * settled.hazards))


def matured(beliefs: Beliefs) -> Array:
    """Return F of equation (20) by case: the share of its delays that ended within the record."""
    grid = beliefs.grid
    ages = np.minimum(grid.ends[0] - grid.moment_of_state, grid.reach)
    return grid.states.totals(beliefs.chances * (1 - beliefs.lags.after[ages])).astype(np.float32)


def _in_ticks(grid: Grid, moments: Array) -> Array:
    """Return the middles of these `moments`, in ticks since the first tick opened."""
    return np.asarray((moments - grid.origins[0]) / grid.per_tick + 0.5 / max(1, grid.per_tick))


def mean_ticks(beliefs: Beliefs) -> Array:
    """Return the expected time of each case."""
    grid = beliefs.grid
    return _in_ticks(grid, grid.states.totals(beliefs.chances * grid.moment_of_state))


def likeliest_ticks(beliefs: Beliefs) -> Array:
    """Return the likeliest time of each case."""
    grid = beliefs.grid
    best = np.lexsort((-beliefs.chances, grid.case_of_state))[grid.states.ptr[:-1]]
    return _in_ticks(grid, grid.moment_of_state[best])
