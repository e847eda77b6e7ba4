"""Generations, from forests drawn by the chances of the infectors. Time is in ticks.

A traced link can run against the times, so there is no order in which to push generations forwards.
The forests lie side by side: rank v of forest k is ``k * size + v``.
"""

from __future__ import annotations

import numpy as np

from ...core.estimate import Estimate
from ...core.lineage import Ancestry, circles, depths
from ...core.numbering import labels
from ...core.tracing import Origin
from ...core.types import Array
from ..delay.lags import Delay, Slices
from ..thresholds import NO_INFECTOR

#: A thousand forests fix a probability to within 2%. A large cascade gets fewer, to save time.
_CASES_DRAWN, _FEWEST_FORESTS, _MOST_FORESTS = 1_000_000, 16, 1000
_MOST_REDRAWS = 10  # a cap, since some circles cannot be drawn away


class _Infectors:
    """Draws an infector for each of some ranks: a neighbour, any earlier case, or -1 for none."""

    def __init__(self, estimate: Estimate, delay: Delay, tick: float) -> None:
        assert estimate.infectors is not None and estimate.ancestry is not None
        self._found, cascade = estimate.infectors.get(), estimate.cascade
        self._rng = np.random.default_rng(0)
        self._summed = np.append(0, np.cumsum(self._found.chances, dtype=np.float64))
        ancestry = estimate.ancestry
        as_source = ancestry.chances[ancestry.ptr[:-1]] * (ancestry.first == 0)
        self._as_source = np.where(estimate.has_origin(Origin.IMPORTED), 1.0, as_source)
        ticks, self._observation = cascade.elapsed / tick, labels(cascade.bounds)
        slices = Slices.tiling(ticks[-1] + 1)
        density = delay.chances(slices)[1][:, 0] / slices.widths
        #: [observation, slice]: the first rank that is too recent for that slice of lags.
        opens = np.append(slices.opens, np.inf)
        self._reach = cascade.bounds[np.searchsorted(ticks, ticks[:, None] - opens)]
        weights = -np.diff(self._reach) * density
        self._totals = weights.sum(axis=1) + NO_INFECTOR / delay.median
        self._by_slice = np.cumsum(weights, axis=1)

    def _by_route(self, ranks: Array) -> Array:
        """Draw for each of the `ranks` an earlier case, weighted by the delay.

        After a long silence that is the latest one.
        """
        rows, rng = self._observation[ranks], self._rng
        marks, n_slices = rng.random(len(ranks)) * self._totals[rows], self._by_slice.shape[1]
        low, high = np.zeros(len(ranks), np.int64), np.full(len(ranks), n_slices)
        while (is_open := low < high).any():  # bisect every row at once
            middle = (low + high) // 2
            is_beyond = self._by_slice[rows, middle.clip(max=n_slices - 1)] <= marks
            low = np.where(is_open & is_beyond, middle + 1, low)
            high = np.where(is_open & ~is_beyond, middle, high)
        first, stop = (self._reach[rows, (low + k).clip(max=n_slices)] for k in (1, 0))
        drawn = first + (rng.random(len(ranks)) * (stop - first)).astype(np.int64)
        return np.asarray(np.where(low < n_slices, drawn, self._reach[rows, 0] - 1))

    def __call__(self, ranks: Array) -> Array:
        """Draw an infector for each of the `ranks`."""
        found, marks = self._found, self._rng.random(len(ranks))
        unlinked, starts = found.unlinked[ranks], self._summed[found.ptr[ranks]]
        places = np.searchsorted(self._summed, starts + marks - unlinked, "right") - 1
        places = places.clip(found.ptr[ranks], found.ptr[ranks + 1] - 1)
        is_unlinked = (marks < unlinked) | (found.ptr[ranks] == found.ptr[ranks + 1])
        parents = np.where(is_unlinked, -1, np.append(found.candidates, -1)[places])
        strays = np.flatnonzero(is_unlinked & (marks >= self._as_source[ranks]))
        parents[strays] = self._by_route(ranks[strays])
        return np.asarray(parents).astype(np.int32)


def _forests(draw: _Infectors, is_traced: Array, count: int) -> Array:
    """Draw `count` forests, and return the parent of each of their ranks, or -1.

    Circles are drawn again. Any that remain lose the links of the ranks that `is_traced` does not
    mark.
    """
    size = len(is_traced)
    parents, open_places = np.empty(count * size, np.int32), np.arange(count * size)
    for _ in range(_MOST_REDRAWS):
        ranks = open_places % size
        drawn = draw(ranks)
        parents[open_places] = np.where(drawn < 0, -1, drawn + open_places - ranks)
        open_places, _ = circles(parents)
        if not len(open_places):
            break
    parents[open_places[~is_traced[open_places % size]]] = -1
    return parents


def drawn(estimate: Estimate, delay: Delay, tick: float) -> Ancestry:
    """Count generations by equation (11), in forests drawn from the estimate's infectors.

    Those are final. The estimate's ancestry says only who may be a source.
    """
    assert estimate.infectors is not None
    size = estimate.cascade.size
    count = int(np.clip(_CASES_DRAWN // size, _FEWEST_FORESTS, _MOST_FORESTS))
    parents = _forests(_Infectors(estimate, delay, tick), estimate.has_origin(Origin.TRACED), count)
    generations = depths(parents).reshape(count, size)
    first = generations.min(axis=0)
    ptr = np.append(0, np.cumsum(generations.max(axis=0) - first + 1))
    chances = np.bincount((generations + ptr[:-1] - first).ravel()) / count
    likeliest = estimate.infectors.get().likeliest()
    return Ancestry(*likeliest, first.astype(np.int32), ptr, chances.astype(np.float32))
