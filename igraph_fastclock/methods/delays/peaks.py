"""The search for the peaks of a delay's likelihood, of which each rhythm in the data makes one."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...core import progress
from ...core.types import Array
from ..hazard.terms.base import EDGES, MEDIAN
from ..likelihood import newton
from ..likelihood.full import Likelihood
from ..likelihood.newton import Peak
from ..numerics import DROP_FOR_95_PERCENT

#: The spreads at which medians are scanned for a start, and the most medians for each.
_SHARP_SPREADS, _MOST_SCANNED = (0.3, 0.12), 20
_TYPICAL = np.array([0.02, 0.5, 0.98])


def _typical_lags(likelihood: Likelihood, longest: float) -> list[float]:
    """Return the 2nd, 50th and 98th percentiles of the arcs' lags, or a guess at them."""
    by_bin = np.bincount(likelihood.evidence.classes.bins, likelihood.arcs_by_class)
    lags = likelihood.evidence.slices.closes[: len(by_bin)] - 0.5
    cumulative = np.abs(by_bin[lags < np.inf]).cumsum()  # a spell's start counts as minus one
    if not len(cumulative):
        return [1, math.sqrt(longest), longest / 2]
    return list(lags[cumulative.searchsorted(cumulative[-1] * _TYPICAL)].tolist())


def starts(likelihood: Likelihood, longest: float) -> list[Array]:
    """Return a broad delay and the best sharp ones, for a record of `longest` ticks."""
    if likelihood.terms.shape.family is None or not likelihood.evidence.n_cases:
        return [likelihood.guess()]
    low, middle, high = (min(lag, longest) for lag in _typical_lags(likelihood, longest))
    found, log_range = [likelihood.guess([middle], 1.0)], math.log(high / low)
    for spread in _SHARP_SPREADS:
        progress.checkpoint("fitting delays")
        count = min(_MOST_SCANNED, 2 + int(log_range / spread))
        medians = (low * math.exp((log_range + spread) * k / (count - 1)) for k in range(count))
        # Short delays are told apart only to within a tick.
        distinct = {int(1.5 * median): min(median, longest) for median in reversed([*medians])}
        found.append(likelihood.guess(sorted(distinct.values()), spread))
    return found


def rough(likelihood: Likelihood, starts: Sequence[Array]) -> list[Peak]:
    """Climb loosely from each of the `starts`, and return the peaks with the highest first."""
    found, tolerance = [], 0.1 + 0.002 * likelihood.evidence.n_cases  # within `beyond_doubt`
    for start in starts:
        progress.checkpoint("fitting delays")
        found.append(likelihood.maximise(start, likelihood.space, tolerance))
    return sorted(found, key=lambda peak: -peak.value)


def distinct(peaks: Sequence[Peak]) -> list[Peak]:
    """Keep the first of each set of peaks whose delays agree to within a tenth."""
    kept: list[Peak] = []
    for peak in peaks:
        own = peak.x[MEDIAN:EDGES]
        if not any((abs(other.x[MEDIAN:EDGES] - own) <= own / 10).all() for other in kept):
            kept.append(peak)
    return kept


def median_interval(
    likelihood: Likelihood, kept: Peak, peaks: Sequence[Peak], tick: float
) -> tuple[float, float]:
    """Return the 95% profile interval around the peak `kept`, in the unit of the times.

    Any other of the `peaks` that is nearly as high widens it.
    """
    ends = list(newton.interval(likelihood.maximise, kept, MEDIAN))
    for peak in peaks:
        left = DROP_FOR_95_PERCENT - (peaks[0].value - peak.value)
        if left > 0 and not min(ends) <= peak.x[MEDIAN] <= max(ends):
            ends += newton.interval(likelihood.maximise, peak, MEDIAN, left)
    return float(min(ends)) * tick, float(max(ends)) * tick
