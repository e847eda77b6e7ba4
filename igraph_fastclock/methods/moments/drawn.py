"""Fit hidden moments under dated contacts, by data augmentation (Tanner and Wong, 1987).

The moments and the parameters are drawn by turns. Every figure is then averaged over some of the
draws, each of which is fitted as if it had been seen.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...core import progress
from ...core.checks import Checks
from ...core.effect import Ratio
from ...core.estimate import Estimate
from ...core.findings import Doubts
from ...core.lazy import Deferred, cached_property
from ...core.types import Array
from ...models import DelayCascade
from ..delays import doubts
from ..delays.fit import DelayFit
from ..descent import averaged
from ..hazard.model import Hazard
from ..hazard.terms.base import MEDIAN, OUTSIDE, Fitted
from ..likelihood import newton
from ..likelihood.full import Ratios, Shares
from . import clock
from .chain import Chain
from .fit import MomentFit
from .imputing import combined, combined_ratios

#: The sweeps in which a fit forgets its start, the draws that are then kept, and the sweeps between
#: those. With nothing to fit, the moments alone need far fewer to settle.
_BURN_IN, _DRAWS, _THINNING, _BURN_IN_IF_GIVEN = 30, 20, 2, 6
_USUAL_PER_TICK, _MOST_PER_TICK = 8, 14
_MARGIN = 2  # median delays, by which an undated case may lie outside the record


def _per_tick(whole: DelayFit) -> int:
    """Make a moment one unit of the contacts' dates where that suits, as a day does for weeks."""
    contacts = whole.problems[0].contacts
    units = whole.tick / contacts.unit if contacts and contacts.unit else 0.0
    return int(units) if 4 <= units <= _MOST_PER_TICK and units % 1 == 0 else _USUAL_PER_TICK


class DrawnFit(DelayFit):
    """The model of `whole`, fitted again with hidden moments. See `MomentFit`."""

    def __init__(self, whole: DelayFit, split: bool) -> None:
        self.problems, self.given, self.tick = whole.problems, whole.given, whole.tick
        self.asked, self.family, self.fits_delay = whole.asked, whole.family, whole.fits_delay
        self.pool, self.is_closed, self.terms = whole.pool, whole.is_closed, whole.terms
        self.whole, self.split = whole, split
        self._per_tick = _per_tick(whole) if split else 1
        self._fits, self._moments = self._draws()
        self.likelihood = self._fits[-1].likelihood
        self._in_moments = np.median([fit.x for fit in self._fits], axis=0)

    def _draws(self) -> tuple[list[DelayFit], Array]:
        """Return the fits to the draws that are kept, and their (n_draws, n_cases) moments."""
        rng = np.random.default_rng(0)
        margin = math.ceil(_MARGIN * self.whole.delay.median * self._per_tick)
        chain = Chain(self.problems, self._per_tick, margin, rng)
        fit: DelayFit | None = None
        burn_in = _BURN_IN_IF_GIVEN if isinstance(self.given, DelayCascade) else _BURN_IN
        fits, moments = [], []
        for age in range(-burn_in, _DRAWS * _THINNING):
            progress.checkpoint("drawing hidden moments")
            near = fit if age > -burn_in // 2 else None  # the early draws may lead to a wrong peak
            fit = DelayFit(chain.drawn(), self.given, self.asked, near, self.is_closed)
            if age >= 0 and age % _THINNING == 0:
                fits.append(fit.refined())
                moments.append(chain.moments)
            chain.sweep(fit.pool, Hazard(fit.terms, newton.draws(fit.peaks[0], 1, rng)[0]))
        return fits, np.array(moments)

    def refined(self) -> DrawnFit:
        return self

    @property
    def x(self) -> Array:
        x = self._in_moments.copy()
        x[OUTSIDE], x[MEDIAN] = x[OUTSIDE] * self._per_tick, x[MEDIAN] / self._per_tick
        return x

    def interval(self, place: int) -> tuple[float, float]:
        return combined([Ratio(fit.x[place], *fit.interval(place)) for fit in self._fits])[1:]

    @cached_property
    def shares(self) -> Shares:
        return Shares(*np.mean([fit.shares for fit in self._fits], axis=0).tolist())

    @cached_property
    def median_interval(self) -> Deferred[tuple[float, float]]:
        every = [Ratio(f.delay.median * f.tick, *f.median_interval.get()) for f in self._fits]
        return Deferred.of(combined(every)[1:])

    def _fields(self) -> dict[str, Any]:
        last = self._fits[-1]
        tries = last.likelihood.tries(last.delay)
        return last.terms.fields(Fitted(self._in_moments, self.interval, tries))

    def ratios(self) -> Ratios:
        return combined_ratios([fit.ratios() for fit in self._fits])

    def checks(self) -> Checks:
        return self._fits[-1].checks()

    def doubts(self) -> Doubts:
        return (*doubts.undetermined(self), *doubts.unfinished(self.whole))

    def clock(self) -> Estimate:
        (problem,), cascade = self.problems, self.problems[0].cascade
        clocks, ranks = [fit.clock() for fit in self._fits], np.arange(len(problem.cases))
        mean = averaged.of([(c, c.cascade.per_vertex(ranks, -1)[problem.cases]) for c in clocks])
        ticks = (np.median(self._moments[:, cascade.size :], axis=0) + 0.5) / self._per_tick
        observations = clock.nearest_observations(problem, ticks, self.delay.median)
        mean = replace(mean, cascade=cascade, model=self.model)
        return clock.cut_into_steps(problem, mean, observations, self.split)


def with_hidden_moments(whole: DelayFit, split: bool) -> MomentFit | DrawnFit:
    return (MomentFit if whole.problems[0].contacts is None else DrawnFit)(whole, split)
