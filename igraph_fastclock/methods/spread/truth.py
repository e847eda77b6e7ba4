"""A simulated history as it would be recorded, with its true generations and infectors."""

import numpy as np

from ...core.cascade import Cascade
from ...core.estimate import Estimate
from ...core.lazy import Deferred
from ...core.lineage import Ancestry, Infectors
from ...core.types import Array
from ...models import Model
from ..descent import cut
from ..numerics import ROUNDING
from .delays import History


def with_infectors_drawn(
    steps: Estimate, step_of_vertex: Array, rng: np.random.Generator
) -> History:
    """Draw each case's true infector, by the chances of equation (7) given the true steps.

    Parameters
    ----------
    steps : Estimate
        The true clock.
    step_of_vertex : (n_vertices,) array
        The true step of each vertex, which is its generation.
    """
    assert steps.infectors is not None
    cascade, found = steps.cascade, steps.infectors.get()
    # Of exponential times at those rates, each is the shortest with just that chance.
    with np.errstate(divide="ignore"):
        waits = rng.exponential(size=len(found.chances)) / found.chances
        shortest = rng.exponential(size=cascade.size) / found.unlinked
    np.minimum.at(shortest, found.heads, waits)
    won = (waits == shortest[found.heads]) & (found.chances > 0)
    infectors = np.full(cascade.n_vertices, -1)
    infectors[cascade.vertices[found.heads[won]]] = cascade.vertices[found.candidates[won]]
    return History(
        cascade.per_vertex(cascade.per_event(cascade.times), np.inf), step_of_vertex, infectors
    )


def recorded(history: History, model: Model, tick: float | None) -> Estimate:
    """Round the times down to whole ticks, and cut them into the best steps for the generations."""
    cases = np.flatnonzero(history.times < np.inf)
    times = history.times[cases]
    if tick is not None:
        times = np.floor(times / tick + ROUNDING).astype(np.int64) * tick
    cascade = Cascade.from_events(len(history.times), cases, times)
    vertices, size = cascade.vertices, cascade.size
    parents = np.append(cascade.per_vertex(np.arange(size, dtype=np.int32), -1), np.int32(-1))[
        history.infectors[vertices]
    ]
    has_parent, sure = parents >= 0, np.ones(size, np.float32)
    lags = history.times[vertices[has_parent]] - history.times[vertices[parents[has_parent]]]
    infectors = Infectors(
        ptr=np.append(0, np.cumsum(has_parent)),
        candidates=parents[has_parent],
        chances=sure[has_parent],
        unlinked=sure * ~has_parent,
        offspring=np.bincount(parents[has_parent], minlength=size).astype(np.float32),
        route_lags=np.empty(0),
        route_cases=np.empty(0),
        hidden_lags=lags,
        hidden_pairs=np.ones(len(lags)),
    )
    ancestry = Ancestry(
        parents, sure, history.generations[vertices].astype(np.int32), np.arange(size + 1), sure
    )
    cuts, _ = cut.best_cuts(*ancestry[2:], cascade.bounds, 0)
    return Estimate(
        cascade, cuts, "simulated", model, ancestry=ancestry, infectors=Deferred.of(infectors)
    )
