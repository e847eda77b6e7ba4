"""Sums over all the earlier cases of a cascade, by their lag. Unrecorded routes follow these."""

from __future__ import annotations

import numpy as np

from ...core.jit import kernel_once_it_pays, lean_helper
from ...core.types import Array
from .lags import Lags


@lean_helper
def advance(passed: Array, positions: Array, opens: Array, now: float, stop: int) -> None:
    """Move a sweep through time on to the position `now`.

    Parameters
    ----------
    passed : (n_slices + 1,) array
        ``passed[s]`` becomes the first observation whose lag has not reached slice s, or `stop`. So
        slice s holds the observations from ``passed[s + 1]`` up to ``passed[s]``.
    positions, opens : (n_observations,) and (n_slices,) arrays
        The time of each observation, and the shortest lag of each slice.
    """
    for s in range(len(opens)):
        while passed[s] < stop and now - positions[passed[s]] >= opens[s]:
            passed[s] += 1


@kernel_once_it_pays(lambda positions, _, __, stops, nows, opens: 3 * len(stops) * len(opens))
def counted(
    positions: Array, bounds: Array, firsts: Array, stops: Array, nows: Array, opens: Array
) -> Array:
    """Count the cases in each slice of lags before some moments, as an (n_moments, n_slices) array.

    Parameters
    ----------
    positions : (n_observations,) array
        The time of each observation.
    firsts, stops, nows : (n_moments,) arrays
        Each moment looks back from the position `nows` over the observations from `firsts` up to
        `stops`. Those of one cascade are together, and in order of time.
    opens : (n_slices,) array
        The shortest lag of each slice.
    """
    counts = np.zeros((len(nows), len(opens)), np.float32)
    passed = np.zeros(len(opens) + 1, np.int64)
    for moment in range(len(nows)):
        if moment == 0 or firsts[moment] != firsts[moment - 1]:
            for s in range(len(passed)):
                passed[s] = firsts[moment]
        advance(passed, positions, opens, nows[moment], stops[moment])
        for s in range(len(opens)):
            counts[moment, s] = bounds[passed[s]] - bounds[passed[s + 1]]
    return counts


@kernel_once_it_pays(lambda positions, amounts, weights, lags: 3 * len(positions) * len(lags.now))
def convolved(positions: Array, amounts: Array, weights: Array, lags: Lags) -> tuple[Array, Array]:
    """Sum at each moment the earlier amounts, each weighted by the chance of its lag.

    Parameters
    ----------
    positions, amounts, weights : (n_moments,) arrays
        The time of each moment, its amount, and its weight in `by_slice`.

    Returns
    -------
    sums : (n_moments,) array
    by_slice : (n_slices,) array
        What each slice of lags adds to the weighted total of those sums.
    """
    opens, _, now = lags
    passed, totals = np.zeros(len(opens) + 1, np.int64), np.zeros(len(amounts) + 1)
    sums, by_slice = np.zeros(len(amounts)), np.zeros(len(opens))
    for moment in range(len(amounts)):
        advance(passed, positions, opens, positions[moment], moment)
        for s in range(len(opens)):
            part = now[s] * (totals[passed[s]] - totals[passed[s + 1]])
            sums[moment] += part
            by_slice[s] += part * weights[moment]
        totals[moment + 1] = totals[moment] + amounts[moment]
    return sums, by_slice
