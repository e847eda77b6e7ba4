"""With no graph: the pairs that could be arcs, a bounded number for each receiver."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.jit import helper, kernel
from ...core.numbering import labels
from ...core.types import Array
from ..hazard.lags import Lags
from ..numerics import NEARLY_ZERO
from .tries import Timed

#: A receiver keeps its best senders, and up to the second number if each explains several cases.
_USUAL_SENDERS, _MOST_SENDERS, _SEVERAL = 32, 256, 3.0
#: Past these the cases before one event, and the events of one receiver, are thinned evenly.
_MOST_EARLIER, _MOST_EVENTS = 512, 2048
_IN_REACH = 0.99  # a share of the delays
_UNKNOWN = 0.3  # the cases that each is first taken to cause along arcs that are not yet known
_ROUNDS = 5  # more would let a sender with one lucky case drive out a true one


class _Events(NamedTuple):
    """Those of all cascades. The ones from ``firsts[e]`` up to ``stops[e]`` could have caused e."""

    vertices: Array  # (n_events,), like the others
    positions: Array
    firsts: Array
    stops: Array


class Known(NamedTuple):
    """The arcs that an earlier fit found likely, with their p. All are (n_known,)."""

    tails: Array = np.empty(0, np.int32)
    heads: Array = np.empty(0, np.int32)
    p: Array = np.empty(0)


@helper
def _explained(ptr: Array, senders: Array, weights: Array, n_tries: Array, rates: Array) -> Array:
    """Return how many of one receiver's infections each sender explains, after some rounds of EM.

    Parameters
    ----------
    ptr, senders, weights : (n_events + 1,), (n_pairs,) and (n_pairs,) arrays
        For each of its events, the senders within reach and the chance of their lags.
    n_tries, rates : (n_senders,) arrays
        The cascades that each sender is in, and a first guess at its p, which is overwritten.
    """
    caused = np.zeros(len(n_tries))
    for _ in range(_ROUNDS):
        caused[:] = 0
        for event in range(len(ptr) - 1):
            total = NEARLY_ZERO
            for k in range(ptr[event], ptr[event + 1]):
                total += rates[senders[k]] * weights[k]
            for k in range(ptr[event], ptr[event + 1]):
                caused[senders[k]] += rates[senders[k]] * weights[k] / total
        for u in range(len(rates)):
            rates[u] = caused[u] / (n_tries[u] + 1)
    return caused


@kernel
def _best_senders(
    events: _Events, order: Array, ptr: Array, lags: Lags, known: Known
) -> tuple[Array, Array]:
    """Return the tails and the heads of the candidates.

    Vertex v has the events ``order[ptr[v]:ptr[v + 1]]``. The `known` arcs go by their heads.
    """
    n, room = len(ptr) - 1, _MOST_EARLIER * min(_MOST_EVENTS, np.diff(ptr).max())
    senders, weights = np.empty(room, np.int32), np.empty(room)
    starts, place_of, met = (
        np.zeros(_MOST_EVENTS + 1, np.int64),
        np.full(n, -1),
        np.empty(n, np.int64),
    )
    tails, heads = [0][:0], [0][:0]
    for v in range(n):
        own, used, n_met = (
            order[ptr[v] : ptr[v + 1] : 1 + (ptr[v + 1] - ptr[v]) // _MOST_EVENTS],
            0,
            0,
        )
        for i, event in enumerate(own):
            stride, s = 1 + (events.stops[event] - events.firsts[event]) // _MOST_EARLIER, 0
            for earlier in range(
                events.stops[event] - 1 - event % stride, events.firsts[event] - 1, -stride
            ):
                while lags.opens[s + 1] <= events.positions[event] - events.positions[earlier]:
                    s += 1
                u = events.vertices[earlier]
                if place_of[u] < 0:
                    place_of[u], met[n_met] = n_met, u
                    n_met += 1
                senders[used], weights[used] = place_of[u], lags.now[s]
                used += 1
            starts[i + 1] = used
        found, rates = met[:n_met], np.full(n_met, _UNKNOWN / n)
        for k in range(np.searchsorted(known.heads, v), np.searchsorted(known.heads, v + 1)):
            if place_of[known.tails[k]] >= 0:
                rates[place_of[known.tails[k]]] += known.p[k]
        caused = _explained(
            starts[: len(own) + 1], senders, weights, ptr[found + 1] - ptr[found], rates
        )
        for rank, k in enumerate(np.argsort(-caused)[:_MOST_SENDERS]):
            if caused[k] > (0 if rank < _USUAL_SENDERS else _SEVERAL):
                tails.append(found[k])
                heads.append(v)
        place_of[found] = -1
    return np.array(tails), np.array(heads)


def find(cascades: Sequence[Timed], lags: Lags, known: Known) -> tuple[Array, Array]:
    """Return the tails and the heads of the pairs that share cascades within the delay's reach.

    The cases that the `known` arcs explain count for little, so that the new candidates are those
    that explain the others. Those arcs stay, and so do their returns.
    """
    reach, parts, n_events = lags.reach(_IN_REACH), [], 0
    for problem, positions in cascades:
        bounds, seen_in = problem.cascade.bounds, labels(problem.cascade.bounds)
        stops = bounds[seen_in] * (seen_in >= problem.opening)
        firsts = bounds[positions.searchsorted(positions - reach, "right")][seen_in]
        ends = n_events + np.minimum(firsts, stops), n_events + stops
        parts.append((problem.cascade.vertices, positions[seen_in], *ends))
        n_events += len(seen_in)
    events = _Events(*map(np.concatenate, zip(*parts, strict=True)))
    counts = np.bincount(events.vertices, minlength=cascades[0].problem.cascade.n_vertices)
    order = np.argsort(events.vertices, kind="stable")
    by_head = np.argsort(known.heads, kind="stable")
    known = Known(*(own[by_head] for own in known))
    tails, heads = _best_senders(events, order, np.append(0, np.cumsum(counts)), lags, known)
    tails, heads = np.concatenate([(tails, heads), known[:2], known[1::-1]], axis=1, dtype=np.int64)
    return np.divmod(np.unique(tails * len(counts) + heads), len(counts))
