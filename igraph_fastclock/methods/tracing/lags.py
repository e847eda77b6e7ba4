"""What the times at the two ends of the traced links say. Time is in ticks."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...core.findings import Doubt, Doubts, Finding
from ...core.lazy import cached_property
from ...core.types import Array
from ...core.words import listed
from ...models.delay import FittedDelay
from ...models.families.base import DelayFamily
from ..delay.lags import Delay, FamilyDelay, Slices, chances_from_anywhere
from ..delay.likelihood import USUAL_SPREAD
from ..problem import Problem

FEWEST_LAGS = 3  # which, with the usual spread, put the median within a factor of 4
_STRAY = 0.02  # the share of lags that are taken to come from a wrong link or a wrong date
_CONTRADICTION = 3.0  # half of the 95% quantile of chi-squared with 2 degrees of freedom


def at_both_ends(problem: Problem, by_observation: Array) -> tuple[Array, Array]:
    """A value for the infector and one for the case, of each sure link between two dated cases."""
    cascade, tracing = problem.cascade, problem.tracing
    values = cascade.per_vertex(cascade.per_event(by_observation.astype(np.float64)), np.nan)
    earlier, later = values[tracing.infectors], values[tracing.cases]
    is_usable = tracing.is_sure & ~np.isnan(later - earlier)
    return earlier[is_usable], later[is_usable]


def against_the_dates(problem: Problem, is_coarse: bool) -> Doubts:
    """Where one time holds several generations, a tie is no surprise."""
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
        self.can_be_fitted = len(self.lags) >= FEWEST_LAGS and bool(self.lags.any())
        self._lags, self._which = np.unique(self.lags, return_inverse=True)
        #: An ongoing cascade shows only the lags that fit between an infector and its end.
        self._room = problem.ticks[-1] - earlier[is_kept] if problem.ongoing else None

    def log_likelihood(self, delay: Delay) -> float:
        _, within = chances_from_anywhere(delay, Slices(self._lags - 0.5, self._lags + 0.5))
        chances = within[self._which]
        if self._room is not None:
            _, fitting = chances_from_anywhere(
                delay, Slices(self._room * 0 - 0.5, self._room + 0.5)
            )
            chances = chances / (fitting + _STRAY)
        return float(np.log((1 - _STRAY) * chances + _STRAY / (self._lags[-1] + 1)).sum())

    @cached_property
    def delay(self) -> FamilyDelay:
        """With the same weak prior on the spread as any fit has."""
        from scipy import optimize

        def delay_at(logs: Array) -> FamilyDelay:
            return FamilyDelay(self._family, *np.exp(logs).tolist())

        def loss(logs: Array) -> float:
            surprise = float(logs[1]) - math.log(USUAL_SPREAD)
            return surprise**2 / 2 - self.log_likelihood(delay_at(logs))

        start = np.log([np.median(self.lags) or self.lags.mean(), USUAL_SPREAD])
        bounds = [(start[0] - 3, start[0] + 1), (math.log(0.02), math.log(3))]
        options: Any = {"initial_simplex": start + np.eye(3, 2, -1) / 4, "xatol": 1e-3}
        found = optimize.minimize(loss, start, method="Nelder-Mead", bounds=bounds, options=options)
        return delay_at(found.x)

    def contradicts(self, other: Delay) -> bool:
        return self.log_likelihood(self.delay) - self.log_likelihood(other) > _CONTRADICTION

    @property
    def fitted(self) -> FittedDelay:
        """In the unit of the times."""
        return FittedDelay(self.delay.median * self._tick, self.delay.spread, self._family.name)

    @property
    def median_interval(self) -> tuple[float, float]:
        """Likewise. Rounding both ends of a lag adds a sixth of a tick squared to its variance."""
        _, median, spread = self.delay
        factor = math.exp(1.96 * math.sqrt((spread**2 + 1 / 6 / median**2) / len(self.lags)))
        return median * self._tick / factor, median * self._tick * factor
