"""Each case's generation, from the chances of its infectors. Time is in ticks."""

from __future__ import annotations

import numpy as np

from ...core.jit import kernel_once_it_pays
from ...core.lineage import Ancestry, Infectors, depths
from ...core.numbering import run_starts
from ...core.types import Array
from ..hazard.earlier import advance
from ..hazard.lags import Delay, Lags
from ..thresholds import HANDFUL, NO_INFECTOR
from .infectors import GRAINS_PER_DELAY, Routes
from .mixtures import NEGLIGIBLE, ONE, UNFELT, ZERO, Distributions, add, room_for, take


@kernel_once_it_pays(lambda found, *rest: 100 * len(found.ptr) + 5 * len(found.chances))
def _push_forwards(
    found: Infectors, as_source: Array, bounds: Array, ticks: Array, lags: Lags, median: float
) -> Distributions:
    """Compute equation (8) for each rank, in order of time.

    A case with no recorded contact follows any earlier case, weighted by the delay, and the middle
    observation of each slice of lags stands for that slice. `means` has each observation's average
    distribution, and `strays` that of such a case. An infector that is not earlier does not count.

    Parameters
    ----------
    as_source : (n_ranks,) array
        The chance that each is a source, if it has no recorded infector.
    """
    ptr, candidates, chances, unlinked = found.ptr, found.candidates, found.chances, found.unlinked
    size, n_observations, n_slices = len(unlinked), len(bounds) - 1, len(lags.opens)
    own, means, strays = room_for(size), room_for(n_observations), room_for(ONE)
    mix, span, passed = np.zeros(size + 2), np.zeros(2, np.int64), np.zeros(n_slices + 1, np.int64)
    renewed, floor = -np.inf, NO_INFECTOR / median
    for observation in range(n_observations):
        now, last = ticks[observation], observation - 1
        if observation and now >= renewed + median / GRAINS_PER_DELAY:
            advance(passed, ticks, lags.opens, now, observation)
            for s in range(n_slices):
                weight = lags.now[s] * (bounds[passed[s]] - bounds[passed[s + 1]])
                if weight > NEGLIGIBLE * floor:
                    add(mix, span, means, (passed[s] + passed[s + 1]) // 2, ONE, weight)
            add(mix, span, means, last, ONE * (now - ticks[last] > median), floor)
            take(mix, span, strays, ZERO)
            renewed = now
        for v in range(bounds[observation], bounds[observation + 1]):
            is_linked = False
            for place in range(ptr[v], ptr[v + 1]):
                if chances[place] > UNFELT and candidates[place] < bounds[observation]:
                    add(mix, span, own, ZERO + candidates[place], ONE, np.float64(chances[place]))
                    is_linked = True
            alone = np.float64(unlinked[v]) if is_linked else 1.0
            first = alone * as_source[v] if observation else alone
            if first > UNFELT:
                mix[0], span[0], span[1] = first, 0, max(span[1], 1)
            if alone - first > UNFELT:
                add(mix, span, strays, ZERO, ZERO, alone - first)
            take(mix, span, own, v)
        for v in range(bounds[observation], bounds[observation + 1]):
            add(mix, span, own, v, ZERO, 1.0)
        take(mix, span, means, observation)
    return own


def _pace(found: Infectors, bounds: Array, ticks: Array, delay: Delay) -> float:
    """Return how many times quicker the recorded links are than the delay alone would make them.

    The quickest of several infectors wins, and that holds for unrecorded ones too.
    """
    if found.unlinked[bounds[1] :].sum() < 1:
        return 1.0
    times, routes = ticks.repeat(np.diff(bounds)), Routes(ticks, bounds, delay)
    lags = (times[found.heads] - times[found.candidates]).clip(0)
    chances = found.chances * (lags > 0)
    linked = np.add.reduceat(np.bincount(found.heads, chances, len(times)), routes.firsts[:-1])
    by_slice = routes.backwards(linked / (routes.forwards() + NO_INFECTOR / delay.median))[1]
    usual = HANDFUL * delay.median  # so that a few links change little
    expected = (by_slice @ routes.lags + usual) / (by_slice.sum() + HANDFUL)
    return max(1.0, float(expected * (chances.sum() + HANDFUL) / (chances @ lags + usual)))


def counted(
    found: Infectors, as_source: Array, bounds: Array, ticks: Array, delay: Delay
) -> Ancestry:
    """Return each rank's likeliest infector and its generations, for infectors that came earlier.

    `as_source` is as in `_push_forwards`.
    """
    ticks = ticks * _pace(found, bounds, ticks, delay)
    lags = Lags.of(delay, delay.slices(float(ticks[-1]) + 1))
    first, ptr, chances = _push_forwards(found, as_source, bounds, ticks, lags, delay.median)
    return Ancestry(*found.likeliest(), first, ptr, chances[: ptr[-1]].copy())


def in_order_of_descent(times: Array, parents: Array) -> tuple[Array, Array, Array]:
    """Put the ranks in an order in which each follows its parent, and otherwise goes by time.

    Parameters
    ----------
    times, parents : (n_ranks,) arrays
        The time of each rank, and its parent or -1.

    Returns
    -------
    order, bounds, ticks : arrays
        The ranks in that order; and its observations, of which several may have one time.
    """
    latest, above = times.copy(), parents.copy()
    while len(below := np.flatnonzero(above >= 0)):  # by jumping ever further up
        latest[below] = np.maximum(latest[below], latest[above[below]])
        above[below] = above[above[below]]
    depth = depths(np.where(latest[parents] == latest, parents, -1))
    order = np.lexsort((depth, latest))
    bounds = run_starts(latest[order], depth[order])
    return order, bounds, latest[order[bounds[:-1]]]


def in_any_order(found: Infectors, as_source: Array, times: Array, delay: Delay) -> Ancestry:
    """Do as `counted` does, where an infector may be no earlier than its case, as traced ones are.

    `as_source` and `times` have a value for each rank.
    """
    parents, chances = found.likeliest()
    order, bounds, ticks = in_order_of_descent(times, parents)
    ancestry = counted(found.reordered(order), as_source[order], bounds, ticks, delay)
    return ancestry.reordered(np.argsort(order))._replace(parents=parents, parent_chances=chances)
