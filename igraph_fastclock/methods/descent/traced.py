"""Put the traced links in place of the inferred ones, and count the generations along them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.estimate import Estimate
from ...core.lineage import Infectors, roots
from ...core.tracing import Origin, Tracing
from ...core.types import Array
from ..hazard.lags import Delay, Slices, chances_from_anywhere
from ..numerics import NEARLY_ZERO
from ..problem import Problem
from ..thresholds import UNLIKELY
from . import cut, generations
from .infectors import share_among


def _chances_of_lags(estimate: Estimate, delay: Delay | None, tick: float, links: Tracing) -> Array:
    """Weigh each link by the chance of its lag. With no `delay`, a link should span one step."""
    if delay is None:
        steps = estimate.step_of_event
        return np.asarray((steps[links.cases] - steps[links.infectors] == 1) + UNLIKELY)
    ticks = estimate.cascade.per_event(estimate.cascade.elapsed / tick)
    lags = ticks[links.cases] - ticks[links.infectors]
    _, within = chances_from_anywhere(delay, Slices(lags - 0.5, lags + 0.5))
    return np.asarray(within * delay.median + UNLIKELY)


def _with_links(found: Infectors, links: Tracing, weights: Array, origins: Array) -> Infectors:
    """Replace the inferred infectors by the traced ones.

    A case cannot have been infected by one that is traced back to it.

    Parameters
    ----------
    links : Tracing
        The traced links, between ranks.
    weights : (n_links,) array
        They share a case out among its several named infectors.
    origins : (n_ranks,) array
        The `Origin` of each rank.
    """
    parents = np.full(len(origins), -1, np.int32)
    parents[links.cases[links.is_sure]] = links.infectors[links.is_sure]
    is_inferred, root = origins == Origin.INFERRED, roots(parents)
    kept = is_inferred[found.heads]
    heads, tails = (
        np.append(inferred[kept], traced)
        for inferred, traced in ((found.heads, links.cases), (found.candidates, links.infectors))
    )
    possible = np.flatnonzero(root[tails] != heads)
    order = possible[np.lexsort((tails[possible], heads[possible]))]
    ptr = np.searchsorted(heads[order], np.arange(len(origins) + 1))
    chances = np.append(found.chances[kept], weights)[order]
    joined = share_among(ptr, tails[order], chances, found.unlinked.astype(float) * is_inferred)
    # The routes' credits have left out the cases whose origin is known.
    by_arcs = np.bincount(found.candidates, found.chances, len(origins))
    credits = found.offspring - by_arcs.astype(
        np.float32
    )  # rounded alike, so that no credit leaves 0
    return joined._replace(
        offspring=joined.offspring + credits.clip(0).astype(np.float32),
        route_lags=found.route_lags,
        route_cases=found.route_cases,
        hidden_lags=joined.hidden_lags if len(links.cases) else found.hidden_lags,
        hidden_pairs=joined.hidden_pairs if len(links.cases) else found.hidden_pairs,
    )


def applied(estimate: Estimate, problem: Problem, delay: Delay | None, split: bool) -> Estimate:
    """Lay the links over an estimate. Under steps there is no `delay`, and the steps stay."""
    assert estimate.infectors is not None
    cascade, tracing = estimate.cascade, problem.tracing
    rank = cascade.per_vertex(np.arange(cascade.size, dtype=np.int32), -1)
    links = Tracing(rank[tracing.cases], rank[tracing.infectors])
    origins = tracing.origins(cascade.n_vertices)[cascade.vertices]
    weights = _chances_of_lags(estimate, delay, problem.tick, links)
    found = _with_links(estimate.infectors.get(), links, weights, origins)
    traced = replace(estimate, origins=origins).with_infectors(found)
    if delay is None:
        return traced
    assert estimate.ancestry is not None
    inferred, unlinked = estimate.ancestry, estimate.infectors.get().unlinked
    at_zero = inferred.chances[inferred.ptr[:-1]] * (inferred.first == 0)
    as_source = np.where(
        origins == Origin.IMPORTED, 1, at_zero / unlinked.clip(NEARLY_ZERO, None, dtype=float)
    )
    ticks = cascade.per_event(cascade.elapsed / problem.tick)
    ancestry = generations.in_any_order(found, as_source.clip(max=1), ticks, delay)
    if split:
        return replace(traced, ancestry=ancestry)
    cuts, exact = cut.preferred(ancestry, cascade.bounds, int(estimate.cuts[1]))
    expected = estimate.expected if np.array_equal(cuts, estimate.cuts) else None
    return replace(traced, ancestry=ancestry, cuts=cuts, exact=exact, expected=expected)
