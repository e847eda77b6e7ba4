"""Run the delay model: each case is reached by the quickest path of arcs that transmit."""

from typing import NamedTuple

import numpy as np

from ...core.arcs import Arcs
from ...core.lineage import depths
from ...core.numbering import labels, run_starts
from ...core.types import Array
from ...models import DelayCascade
from ...models.contacts import chances_along, routes_through_missed
from ..numerics import NEARLY_ZERO


class History(NamedTuple):
    """What truly happened. All are (n_vertices,)."""

    times: Array  # infinite for those who were not infected, or not reported
    generations: Array
    infectors: Array  # -1 for none


def by_unrecorded_routes(
    arcs: Arcs, model: DelayCascade, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draw the unrecorded routes that would transmit, as their tails and heads."""
    n, everyone = arcs.n_vertices, np.arange(arcs.n_vertices)
    # Here the missed cases spread for themselves, which accounts for part of r_unrecorded.
    rest = max(0.0, model.r_unrecorded - routes_through_missed(arcs, model, everyone))
    tails = everyone.repeat(rng.poisson(rest, n))
    return tails, rng.integers(n, size=len(tails))


def from_outside(n: int, model: DelayCascade, rng: np.random.Generator) -> Array:
    """Draw when each of `n` vertices would be infected from outside."""
    rate = model.external_rate
    return rng.exponential(1 / rate, n) if rate else np.full(n, np.inf)


def as_reported(
    history: History,
    end: float,
    model: DelayCascade,
    sources: Array,
    max_steps: int,
    rng: np.random.Generator,
) -> History:
    """Keep the times of those reported before the `end`, and before a case past `max_steps`.

    The `sources` are always reported.
    """
    times = history.times
    end = min(end, times[history.generations > max_steps].min(initial=np.inf))
    is_kept = (times < end) & (rng.random(len(times)) < model.p_reported)
    is_kept[sources] = True
    return history._replace(times=np.where(is_kept, times, np.inf))


def _quickest(tails: Array, heads: Array, lags: Array, start: int) -> tuple[Array, Array]:
    """Find the quickest paths from `start`, which is the last vertex.

    Parameters
    ----------
    tails, heads, lags : (n_transmissions,) arrays
        The two ends of each transmission, and its delay.

    Returns
    -------
    times, infectors : (n_vertices,) arrays
        When each other vertex is reached, and from which, or -1.
    """
    from scipy.sparse import csgraph, csr_array

    order = np.lexsort((lags, heads, tails))
    order = order[run_starts(tails[order], heads[order])[:-1]]  # parallel arcs would be added up
    cells = tails[order].astype(np.int32), heads[order].astype(np.int32)
    matrix = csr_array((lags[order], cells), (start + 1, start + 1))
    times, before = csgraph.dijkstra(matrix, indices=[start], return_predecessors=True)
    return times[0, :-1], np.where((before < 0) | (before == start), -1, before)[0, :-1]


def _end(times: Array, infectors: Array) -> float:
    """Find when the cascade ends, from each vertex's place in `times` and `infectors`.

    That is at the first infection from outside that finds no transmission under way.
    """
    cases = np.argsort(times)[: np.isfinite(times).sum()]
    last_caused = np.zeros(len(times) + 1)  # the last place is for those with no infector
    np.maximum.at(last_caused, infectors[cases], times[cases])
    busy_until = np.maximum.accumulate(last_caused[cases])
    return float(times[cases[1:]][times[cases[1:]] > busy_until[:-1]].min(initial=np.inf))


def run(
    arcs: Arcs, model: DelayCascade, sources: Array, max_steps: int, rng: np.random.Generator
) -> History:
    """Simulate from the vertices `sources`, until just before a case past `max_steps`."""
    n, live = arcs.n_vertices, rng.random(arcs.n_arcs) < chances_along(arcs, model)
    senders, receivers = by_unrecorded_routes(arcs, model, rng)
    tails = np.append(labels(arcs.indptr)[live], senders)
    heads = np.append(arcs.indices[live], receivers)
    lags = np.maximum(model.delay.ppf(rng.random(len(tails))), NEARLY_ZERO)
    outside = from_outside(n, model, rng)
    outside[sources] = 0
    reached = np.flatnonzero(outside < np.inf)
    times, infectors = _quickest(
        np.append(tails, np.full(len(reached), n)),
        np.append(heads, reached),
        np.append(lags, outside[reached]),
        n,
    )
    history = History(times, depths(infectors), infectors)
    return as_reported(history, _end(times, infectors), model, sources, max_steps, rng)
