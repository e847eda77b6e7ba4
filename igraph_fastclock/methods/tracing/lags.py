"""What the times at the two ends of the traced links say. Time is in ticks."""

from __future__ import annotations

import math

import numpy as np

from ...core.findings import Doubt, Doubts, Finding
from ...core.lazy import cached_property
from ...core.types import Array
from ...core.words import listed
from ...models.delay import FittedDelay
from ...models.families.base import DelayFamily
from ..delay.lags import (
    BROADEST,
    SHARPEST,
    Delay,
    FamilyDelay,
    Slices,
    best_delay,
    chances_from_anywhere,
)
from ..numerics import DROP_FOR_TWO_PARAMETERS, Z_95
from ..problem import Problem
from ..thresholds import FAR, STRAY_LAGS, USUAL_SPREAD

_N_PARAMETERS = 2  # of a delay: its median and its spread
_TOLERANCE = 1e-3  # in their logarithms, which is finer than they are printed


def at_both_ends(problem: Problem, by_observation: Array) -> tuple[Array, Array]:
    """Look up values `by_observation` at both ends of each sure link between two dated cases.

    Returns those of the infectors and those of the cases.
    """
    cascade, tracing = problem.cascade, problem.tracing
    values = cascade.per_vertex(cascade.per_event(by_observation.astype(np.float64)), np.nan)
    earlier, later = values[tracing.infectors], values[tracing.cases]
    is_usable = tracing.is_sure & ~np.isnan(later - earlier)
    return earlier[is_usable], later[is_usable]


def against_the_dates(problem: Problem, is_coarse: bool) -> Doubts:
    """Warn of links whose case is not later than its infector. On coarse times a tie is allowed."""
    lags = -np.subtract(*at_both_ends(problem, problem.cascade.elapsed))
    before, tied = int((lags < 0).sum()), int((lags == 0).sum()) * (not is_coarse)
    if not before + tied:
        return ()
    advice = "They are kept, since onsets can be out of order, but check those dates"
    if before > (lags > 0).sum():
        advice = "They are kept, but check that infector= does not name the wrong end of each"
    ways = {"before its infector": before, "at the same time as its infector": tied}
    how = listed([f"{way} in {number:,}" for way, number in ways.items() if number])
    warning = (
        f"{before + tied:,} of the {len(lags):,} dated traced links go against the times, with the "
        f"case {how}. {advice}"
    )
    return (Doubt(Finding.AGAINST_THE_DATES, warning),)


class TracedDelay:
    """The delay that the traced lags give by themselves. Those below zero are left out."""

    def __init__(self, problem: Problem, family: DelayFamily) -> None:
        earlier, later = at_both_ends(problem, problem.ticks)
        is_kept = later >= earlier
        self.lags, self._family, self._tick = (later - earlier)[is_kept], family, problem.tick
        self.can_be_fitted = len(self.lags) > _N_PARAMETERS and bool(self.lags.any())
        self._lags, self._which = np.unique(self.lags, return_inverse=True)
        #: An ongoing cascade shows only the lags that fit between an infector and its end.
        self._room = problem.ticks[-1] - earlier[is_kept] if problem.ongoing else None

    def log_likelihood(self, delay: Delay) -> float:
        """Compute equation (17)."""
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
            return self.log_likelihood(delay) - math.log(delay.spread / USUAL_SPREAD) ** 2 / 2

        typical = float(np.median(self.lags) or self.lags.mean())
        start = FamilyDelay(self._family, typical, USUAL_SPREAD)
        medians = typical / FAR**3, typical * FAR  # rounding to ticks can hide a far shorter one
        return best_delay(score, start, medians, (SHARPEST, BROADEST), _TOLERANCE)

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
