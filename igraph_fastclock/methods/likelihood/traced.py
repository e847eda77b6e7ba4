"""What the times at the two ends of the traced links say. Time is in ticks."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...core.lazy import cached_property
from ...models.delay import FittedDelay
from ...models.families.base import DelayFamily
from ..hazard.lags import Delay, FamilyDelay, Slices, chances_from_anywhere
from ..hazard.terms.shape import SHARPEST, best_delay, prior
from ..numerics import DROP_FOR_TWO_PARAMETERS, Z_95
from ..problem import Problem
from ..thresholds import FAR, STRAY_LAGS, USUAL_SPREAD

_N_PARAMETERS = 2  # of a delay: its median and its spread
_TOLERANCE = 1e-3  # in their logarithms, which is finer than they are printed


class TracedDelay:
    """The delay that the traced lags give by themselves. Those below zero are left out."""

    def __init__(self, problems: Sequence[Problem], family: DelayFamily) -> None:
        # Counted back from the end of each record.
        earlier, later = np.hstack([p.at_both_ends(p.ticks - p.ticks[-1]) for p in problems])
        is_kept, self._family, self._tick = later >= earlier, family, problems[0].tick
        self.lags = (later - earlier)[is_kept]
        self.can_be_fitted = len(self.lags) > _N_PARAMETERS and bool(self.lags.any())
        self._lags, self._which = np.unique(self.lags, return_inverse=True)
        #: An ongoing cascade shows only the lags that fit between an infector and its end.
        self._room = -earlier[is_kept] if problems[0].ongoing else None

    def log_likelihood(self, delay: Delay) -> float:
        """Compute equation (19)."""
        _, within = chances_from_anywhere(delay, Slices(self._lags - 0.5, self._lags + 0.5))
        chances = within[self._which]
        if self._room is not None:
            _, fitting = chances_from_anywhere(
                delay, Slices(self._room * 0 - 0.5, self._room + 0.5)
            )
            chances = chances / (fitting + STRAY_LAGS)
        return float(np.log((1 - STRAY_LAGS) * chances + STRAY_LAGS / (self._lags[-1] + 1)).sum())

    @cached_property
    def delay(self) -> FamilyDelay:
        """The likeliest delay, under the same weak prior on the spread as any fit has."""

        def score(delay: FamilyDelay) -> float:
            return self.log_likelihood(delay) + prior(delay.spread)[0]

        typical = float(np.median(self.lags) or self.lags.mean())
        start = FamilyDelay(self._family, typical, USUAL_SPREAD)
        medians = typical / FAR**3, typical * FAR  # rounding to ticks can hide a far shorter one
        return best_delay(score, start, medians, SHARPEST, _TOLERANCE)

    def contradicts(self, other: Delay) -> bool:
        """Say whether a likelihood-ratio test at 5% rejects the `other` delay."""
        return (
            self.log_likelihood(self.delay) - self.log_likelihood(other) > DROP_FOR_TWO_PARAMETERS
        )

    @property
    def fitted(self) -> FittedDelay:
        """The delay in the unit of the times."""
        return FittedDelay(self.delay.median * self._tick, self.delay.spread, self._family.name)

    @property
    def median_interval(self) -> tuple[float, float]:
        """The 95% interval, in the unit of the times.

        Rounding both ends of a lag adds a sixth of a tick squared to its variance.
        """
        _, median, spread = self.delay
        factor = math.exp(Z_95 * math.sqrt((spread**2 + 1 / 6 / median**2) / len(self.lags)))
        return median * self._tick / factor, median * self._tick * factor
