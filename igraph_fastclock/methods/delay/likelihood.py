"""The delay model's likelihood, equation (9), and the search for its peaks. Time is in ticks."""

from __future__ import annotations

import math
from operator import itemgetter

import numpy as np

from ...core import progress
from ...core.types import Array
from ...models.families.base import DelayFamily
from ..fitting import newton, risks
from ..fitting.parameters import Shares
from ..fitting.risks import EDGES, FELL, MISSED, OUTSIDE, UNRECORDED
from ..numerics import ALMOST_SURE, NEARLY_ZERO
from ..thresholds import MOST_MISSED, USUAL_SPREAD
from .evidence import Evidence
from .kernels import likelihood as kernels
from .lags import SHARPEST, Delay, FamilyDelay

#: The vector of `fitting.risks` ends with these; see `DelayFamily`.
MEDIAN, SPREAD = -2, -1
#: The spreads at which medians are scanned for a start, and the most medians for each.
_SHARP_SPREADS, _MOST_SCANNED = (0.3, 0.12), 20
#: Bounds at which the likelihood has long stopped changing: a hazard per tick, a spread, and a
#: median in moments.
_MOST_RATE, _MOST_SPREAD, _LEAST_MEDIAN = 10, 5, 0.35
_DELICATE = 0.3  # the `reach` of a delay's parameters, or a step would jump to another peak


class Likelihood:
    """Equations (7) and (10) as a function of the parameters, with a weak prior on the spread.

    Parameters that are `held` stay at their values. The `delay` is known, or its family is.
    """

    def __init__(
        self,
        evidence: Evidence,
        n_kinds: int,
        delay: Delay | DelayFamily,
        held: dict[int, float],
    ) -> None:
        self.evidence, self.n_kinds, self.delay, self.held = evidence, n_kinds, delay, held
        self.known = None if isinstance(delay, DelayFamily) else delay
        self._known_chances = self.known and self.known.chances(evidence.slices)
        self.longest = evidence.span + 1

    def delay_at(self, x: Array) -> Delay:
        if not isinstance(self.delay, DelayFamily):
            return self.delay
        return FamilyDelay(self.delay, float(x[MEDIAN]), float(x[SPREAD]))

    def _chances(self, x: Array) -> tuple[Array, Array]:
        return self._known_chances or self.delay_at(x).chances(self.evidence.slices)

    def _table(self, x: Array) -> Array:
        e, (below, within) = self.evidence, self._chances(x)
        return kernels.hazards(
            x, below, within, e.parameters, e.known_chances, e.earlier, e.durations
        )

    def value(self, x: Array) -> float:
        """Return the log-likelihood alone, without the prior."""
        return risks.value_alone(self.evidence.risks, self._table(x), x[MISSED])

    def __call__(self, x: Array) -> tuple[float, Array, Array]:
        """Return the log-posterior with its derivatives, as `newton.maximise` needs them."""
        value, slopes, curvature = risks.log_likelihood(
            self.evidence.risks, self._table(x), x[MISSED]
        )
        if spare := self.evidence.spare_falls:  # which were not each reported
            reported = 1 - x[MISSED]
            value -= spare * math.log(reported)
            slopes[MISSED] += spare / reported
            curvature[MISSED, MISSED] -= spare / reported**2
        # A standard normal prior on this keeps a handful of like lags from becoming a spike.
        surprise = math.log(x[SPREAD] / USUAL_SPREAD)
        slopes[SPREAD] -= surprise / x[SPREAD]
        curvature[SPREAD, SPREAD] += x[SPREAD] ** -2
        return value - surprise**2 / 2, slopes, curvature

    def _had_time(self, x: Array) -> Array:
        """Return, for each class of arcs, the share of delays that were over by its lag."""
        (below, within), n_classes = self._chances(x), len(self.evidence.tries)
        return np.asarray(below[:n_classes, 0] + within[:n_classes, 0] / 2)

    def tries(self, x: Array) -> Array:
        """Count, by kind, the arcs that had time to transmit."""
        kinds = np.maximum(self.evidence.parameters - EDGES, 0)
        return np.bincount(kinds, self.evidence.tries * self._had_time(x), self.n_kinds)

    def space(self) -> newton.Space:
        """Return the parameters' bounds. The scale of a rate is that which causes one case."""
        evidence, size = self.evidence, EDGES + self.n_kinds + 2
        low, high, scale, reach = np.zeros(size), np.zeros(size), np.zeros(size), np.ones(size)
        high[:EDGES] = _MOST_RATE, _MOST_RATE, MOST_MISSED
        exposed = evidence.exposed @ evidence.durations, (evidence.exposed @ evidence.earlier)
        scale[:EDGES] = exposed[0], exposed[1].max(initial=0), evidence.n_cases
        scale[:EDGES] = 1 / (scale[:EDGES] + 1)
        high[evidence.parameters[evidence.parameters >= 0]] = -math.log(1 - ALMOST_SURE)
        scale[EDGES:MEDIAN] = 1 / (evidence.tries.sum() + 1)
        low[MEDIAN:] = _LEAST_MEDIAN * evidence.moment, SHARPEST
        high[MEDIAN:] = self.longest, _MOST_SPREAD
        reach[MEDIAN:] = _DELICATE
        space = newton.Space(low, high, scale, reach)
        known = {MEDIAN: 1.0, SPREAD: USUAL_SPREAD} if self.known else {}
        for k, value in (self.held | known).items():
            space = space.holding(k, value)
        return space

    def _guess(self, space: newton.Space, median: float, spread: float) -> tuple[float, Array]:
        """Guess the other parameters for one delay. Return their log-likelihood, and them."""
        e, x = self.evidence, np.zeros(len(space.low))
        x[MEDIAN:] = min(max(median, space.low[MEDIAN]), space.high[MEDIAN]), spread
        below, within = self._chances(x)
        counts = e.n_cases, e.n_orphans, e.n_untimed
        kernels.fill_in_roughly(x, below, within, e.tries, e.escapes, *counts, space.scale)
        x = np.minimum(np.maximum(x, space.low), space.high)
        table = kernels.hazards(
            x, below, within, e.parameters, e.known_chances, e.earlier, e.durations
        )
        return risks.value_alone(e.risks, table, x[MISSED]), x

    def _typical_lags(self) -> Array:
        """Return the 2nd, 50th and 98th percentiles of the arcs' lags, or a guess at them."""
        evidence = self.evidence
        lags = evidence.slices.closes[: len(evidence.tries)] - 0.5
        cumulative = np.cumsum(evidence.tries[lags < np.inf])
        if not len(cumulative):
            return np.array([1, math.sqrt(self.longest), self.longest / 2])
        return np.asarray(
            lags[np.searchsorted(cumulative, cumulative[-1] * np.array([0.02, 0.5, 0.98]))]
        )

    def starts(self, space: newton.Space) -> list[Array]:
        """Return a broad delay and the best sharp ones, as each rhythm in the data is a peak."""
        if self.known or not self.evidence.n_cases:
            return [self._guess(space, 1.0, USUAL_SPREAD)[1]]
        low, middle, high = np.log(self._typical_lags())
        starts = [self._guess(space, math.exp(middle), 1.0)[1]]
        for spread in _SHARP_SPREADS:
            progress.checkpoint("fitting delays")
            count = min(_MOST_SCANNED, 2 + int((high - low) / spread))
            medians = np.exp(np.linspace(low, high + spread, count))
            # Short delays are told apart only to within a tick.
            medians = medians[np.unique(np.floor(1.5 * medians), return_index=True)[1]]
            guesses = (self._guess(space, median, spread) for median in medians.tolist())
            starts.append(max(guesses, key=itemgetter(0))[1])
        return starts

    def rough_peaks(self, starts: list[Array] | None = None) -> list[newton.Peak]:
        """Climb loosely from each of the `starts`, and return the peaks with the highest first."""
        space, found = self.space(), []
        tolerance = 0.1 + 0.002 * self.evidence.n_cases  # well within `selection.beyond_doubt`
        for start in starts or self.starts(space):
            progress.checkpoint("fitting delays")
            found.append(newton.maximise(self, start, space, tolerance))
        return sorted(found, key=lambda peak: -peak.value)

    def shares(self, x: Array) -> Shares:
        """Share the cases among their causes, by equation (16)."""
        ptr, columns, amounts, _, fates = self.evidence.risks
        table, fell = self._table(x), fates == FELL
        totals = np.add.reduceat(amounts * table[columns, 0], ptr[:-1])[fell] + NEARLY_ZERO
        background = table[columns[ptr[1:][fell] - 1]]
        outside, unrecorded = (
            x[k] * (background[:, 1 + k] / totals).sum() for k in (OUTSIDE, UNRECORDED)
        )
        return Shares(self.evidence.n_cases, outside, unrecorded)
