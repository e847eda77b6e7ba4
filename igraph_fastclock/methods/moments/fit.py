"""Fit the delay model with the cases' moments hidden. Time is in ticks."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import cast

import numpy as np

from ...core import progress
from ...core.checks import Checks
from ...core.estimate import Estimate
from ...core.findings import Doubts
from ...core.lazy import Deferred, cached_property
from ...core.types import Array
from ...models import DelayCascade
from ..checking import checks
from ..delays import doubts
from ..delays.fit import DelayFit
from ..hazard.lags import Delay, InMoments
from ..hazard.model import Hazard, Terms
from ..hazard.terms.base import EDGES, MEDIAN, MISSED, OUTSIDE, UNRECORDED
from ..hazard.terms.shape import DelayShape, KnownShape
from ..likelihood import newton, selection
from ..likelihood.full import Ratios, Shares
from ..numerics import DROP_FOR_95_PERCENT, NEARLY_ZERO
from ..problem import Pool
from ..thresholds import GRID_ERROR, MOMENTS_PER_DELAY, MOST_PER_TICK, USUAL_SPREAD
from . import climb, clock, descent, sampling
from .beliefs import Beliefs
from .climb import Round
from .grid import MOST_REACH, Grid
from .imputing import Imputed, imputed
from .kinds import ArcKinds
from .links import Links

_MOST_PER_DELAY = 8  # on fine times; rounding to these blurs a lag by 5% of the delay
#: The share of delays that may lie past the reach: of a new grid, and of one that is kept.
_TAIL, _MOST_TAIL = 0.002, 0.02
#: Messages take a few rounds to cross a tick, and beyond the last only a flat ridge is left.
_FEWEST_ROUNDS, _MOST_ROUNDS = 4, 60
_FIRST_GUESS = 0.7  # of the median. Whole ticks make any shorter delay seem one tick long.
_FIRST_SHARE = 0.1  # of the cases, by unrecorded routes
_OUTGROWN = 1.25  # a new grid must be this much finer to be worth starting again
_PROBE = 1.25  # the factor by which the median is moved to see how fast the likelihood drops
_MOST_UNDERSTATED = 20  # the expected counts' interval is so if they hide 399 parts in 400


class MomentFit(DelayFit):
    """The model of `whole`, which took each tick for one moment, fitted again with hidden ones.

    Undated cases always have those, and with `split` all cases do.
    """

    def __init__(self, whole: DelayFit, split: bool, imputed: Imputed | None = None) -> None:
        """The factors and k are held at those of `whole`, or else at those that were `imputed`."""
        self.problems, self.given, self.tick = whole.problems, whole.given, whole.tick
        self.asked, self.family, self.fits_delay = whole.asked, whole.family, whole.fits_delay
        self.pool, self.is_closed, self._imputed = whole.pool, whole.is_closed, imputed
        self.whole, self.split, self._links = whole, split, Links.of(whole.problems)
        held, table = imputed.hazard if imputed else whole.hazard, self._links.table
        self.terms = whole.terms._replace(factors=held.factors, superspreading=held.superspreading)
        multipliers = held.multipliers(table)
        if imputed and imputed.frailties is not None:
            multipliers = imputed.frailties[table.senders] * (
                1 if multipliers is None else multipliers
            )
        self._kinds = ArcKinds(whole.terms.transmission, table.arcs, multipliers)
        self._susceptibility = np.ones(len(table.counts)) * held.susceptibility(table.vertices)
        self._held = {OUTSIDE: whole.hazard.outside} if isinstance(self.given, DelayCascade) else {}
        self.beliefs, self._last, self.selected = self._simplest(*self._fitted())
        self.likelihood, self.peaks = self._last.likelihood, [self._last.peak]
        self._expected = self.beliefs.renewed(self.x, self.delay)  # under the model that is kept

    def refined(self) -> MomentFit:
        """Fit any factors and superspreading to draws of the moments, and then the rest again."""
        if not self.whole.terms.fits_factors and self.terms.superspreading is None:
            return self
        return MomentFit(self.whole, self.split, imputed(self, self.beliefs))

    def ratios(self) -> Ratios:
        return self._imputed.ratios if self._imputed else self.whole.ratios()

    def _delay_at(self, x: Array) -> Delay:
        return cast(Delay, self.terms.shape.kernel_at(x))

    def _terms_on(self, beliefs: Beliefs) -> Terms:
        """Return the terms, with a delay that may be as short as this grid can show."""
        if not self.fits_delay:
            return self.terms
        moment = 1 / beliefs.grid.per_tick
        return self.terms._replace(
            shape=DelayShape(self.family, self.tick, self.pool.longest, moment)
        )

    def _start(self) -> Array:
        """Return the parameters of `whole`, corrected for what whole ticks are known to distort."""
        x, space = self.whole.x.copy(), self.whole.peaks[0].space
        low, high = self.terms.parameters()[:2]
        free = [k for k in (OUTSIDE, UNRECORDED) if low[k] < high[k] and k not in self._held]
        x = np.where(low == high, low, x)
        for k in free:  # what starts at zero would stay there
            x[k] = max(x[k], space.scale[k])
        if self.given is None and len(self._links.heads):
            table, edges = self._links.table, slice(EDGES, EDGES + self.terms.transmission.n_kinds)
            tries = table.counts @ np.diff(table.ptr)
            for_half = table.n_ranks / tries / 2  # at which arcs cause half the cases
            x[edges] = np.clip(x[edges], min(0.5, for_half), 1)
        if self.split and UNRECORDED in free and len(self._links.heads):
            # Whole ticks put every infection within one down to an unrecorded route.
            x[UNRECORDED] = min(
                x[UNRECORDED], _FIRST_SHARE * self.whole.n_cases * space.scale[UNRECORDED]
            )
        if self.split and self.fits_delay:
            x[MEDIAN:EDGES] = _FIRST_GUESS * np.clip(x[MEDIAN], 1, 2), USUAL_SPREAD
        return x

    def _per_tick(self, lag: float) -> float:
        """Return the number of moments per tick that suits a typical `lag`."""
        if self.split:
            return min(max(round(MOMENTS_PER_DELAY / lag), 2), MOST_PER_TICK)
        return 1 / math.ceil(lag / _MOST_PER_DELAY)

    def _reach(self, x: Array, per_tick: float, tail: float) -> int:
        """Return the lag, in moments, that only the share `tail` of the delays exceeds.

        No lag is longer than the record, which undated cases extend by a few delays.
        """
        delay = self._delay_at(x)
        record = self.pool.longest + 4 * delay.median
        longest = min(delay.quantiles(np.array([1 - tail]))[0], record)
        return min(max(math.ceil(longest * per_tick), 2), MOST_REACH)

    def _on_grid(self, x: Array, per_tick: float) -> Beliefs:
        """Start beliefs on a new grid. Where the order is hidden, the model chooses the sources."""
        n_sources = [
            p.n_sources
            or (1 if per_tick > 1 or len(p.undated) else int(p.cascade.bounds[p.opening]))
            for p in self.problems
        ]
        grid = Grid.of(self.problems, per_tick, self._reach(x, per_tick, _TAIL), n_sources)
        return Beliefs(
            self._links, grid, self._kinds, self._susceptibility, self.problems[0].ongoing
        )

    def _typical_lag(self, beliefs: Beliefs, last: Round) -> float:
        """Return the mean lag of the transmissions, in ticks, or the median delay if that is less.

        Where many try at once the quickest wins, so the first can be far below the second.
        """
        successes = last.expected.arcs[:, 0].sum(axis=0)
        median = self._delay_at(last.peak.x).median
        total = successes @ np.arange(len(successes)) / beliefs.grid.per_tick
        return float(min(median, (total + median) / (successes.sum() + 1)))

    def _fitted(self) -> tuple[Beliefs, Round]:
        """Climb until settled, on a new grid whenever the delay outgrows the old one."""
        x, spent = self._start(), 0
        per_tick = self._per_tick(self._delay_at(x).median)
        while True:
            beliefs = self._on_grid(x, per_tick)
            beliefs.renewed(x, self._delay_at(x))
            rounds = climb.rounds(beliefs, self._terms_on(beliefs), x, self._held)
            for age, last in enumerate(rounds, 1):
                spent, x = spent + 1, last.peak.x
                if age < _FEWEST_ROUNDS:
                    continue
                wanted = self._per_tick(self._typical_lag(beliefs, last))
                is_outgrown = (
                    wanted > _OUTGROWN * per_tick
                    or self._reach(x, per_tick, _MOST_TAIL) > beliefs.grid.reach
                )
                if is_outgrown and spent < _MOST_ROUNDS:
                    per_tick = max(per_tick, wanted)
                    break
                if last.is_settled or spent >= _MOST_ROUNDS:
                    return beliefs, last

    def _refitted(
        self, beliefs: Beliefs, x: Array, held: dict[int, float]
    ) -> tuple[Beliefs, Round]:
        """Climb briefly from `x` on a copy of settled beliefs, with some parameters `held`."""
        x, beliefs = x.copy(), beliefs.copy()
        x[list(held)] = list(held.values())
        rounds = climb.rounds(beliefs, self._terms_on(beliefs), x, self._held | held)
        for age, last in enumerate(rounds, 1):
            if (last.is_settled and age > 1) or age > 2 * _FEWEST_ROUNDS:
                break
        return beliefs, last

    def _simplest(self, beliefs: Beliefs, last: Round) -> tuple[Beliefs, Round, selection.Selected]:
        """Drop the parameters for incomplete data unless they beat their penalty.

        Expected counts favour keeping any route that has a case. So where such cases are few, the
        model without them is refitted, and equation (18) decides.
        """
        n_cases = last.likelihood.evidence.n_cases
        kept = selection.simplest(last.likelihood.maximise, last.peak, n_cases)
        is_few = last.expected.struck.sum() < _FIRST_SHARE / 2 * n_cases + 2 * selection.penalty(
            n_cases
        )
        if not (kept.peak.x[UNRECORDED] and kept.peak.space.is_free(UNRECORDED) and is_few):
            return beliefs, last, kept
        others, simpler = self._refitted(beliefs, kept.peak.x, {UNRECORDED: 0.0, MISSED: 0.0})
        if self._value(beliefs, kept.peak.x) - kept.penalty > self._value(others, simpler.peak.x):
            return beliefs, last, kept
        return others, simpler, selection.Selected(simpler.peak, last.peak, 0)

    def _value(self, beliefs: Beliefs, x: Array) -> float:
        return beliefs.log_likelihood(x, self._delay_at(x))

    @cached_property
    def log_likelihood(self) -> float:
        return self._value(self.beliefs, self.x)

    def unsplit_score(self) -> float:
        """Return the `score` with whole ticks.

        That of `whole` cannot be compared, since it takes its sources as given.
        """
        if any(len(problem.undated) for problem in self.problems):
            return MomentFit(self.whole, split=False).score
        x, delay = self.whole.x, self.whole.delay
        beliefs = self._on_grid(x, 1)
        beliefs.renewed(x, delay, damping=0)  # with one moment each, one sweep is exact
        return beliefs.log_likelihood(x, delay) - self.penalty - self.whole.selected.penalty

    @cached_property
    def shares(self) -> Shares:
        struck = self._expected.struck
        by_routes = float(struck @ self.beliefs.share_of_routes)
        return Shares(self.n_cases, float(struck.sum()) - by_routes, by_routes)

    @cached_property
    def share_within_ticks(self) -> float:
        """The share of the transmissions that begin and end in one tick."""
        at = self.beliefs.lags.at
        counts = self._expected.arcs[:, 0].sum(axis=0) + (self.shares.unrecorded + 1) * at
        stays = (1 - np.arange(len(at)) / self.beliefs.grid.per_tick).clip(0)
        return float(counts @ stays / (counts.sum() + NEARLY_ZERO))

    def _drop(self, factor: float) -> float:
        """Return the drop in log-likelihood if the median moves by a factor, after a refit."""
        dropped = {k: 0.0 for k in (UNRECORDED, MISSED) if not self.x[k]}
        held = dropped | {MEDIAN: self.delay.median * factor}
        beliefs, last = self._refitted(self.beliefs, self.x, held)
        return self.log_likelihood - self._value(beliefs, last.peak.x)

    @cached_property
    def median_interval(self) -> Deferred[tuple[float, float]]:
        """The 95% interval, from a parabola through the profile on each side.

        It is widened by the error of the grid. The expected counts would give a far narrower one,
        which only says whether there is any need to probe.
        """
        median = self.delay.median
        grid_error = math.log(GRID_ERROR) * (
            1 if self.split else MOMENTS_PER_DELAY / _MOST_PER_DELAY
        )
        low, high = newton.interval(self.likelihood.maximise, self.selected.peak, MEDIAN)
        widths = np.full(2, math.log(high / low) / 2)
        if not self._last.is_settled or _MOST_UNDERSTATED * widths[0] > grid_error:
            drops = np.maximum([self._drop(1 / _PROBE), self._drop(_PROBE)], newton.ROUGHLY / 2)
            widths = math.log(_PROBE) * np.sqrt(DROP_FOR_95_PERCENT / drops)
        shorter, longer = np.exp(np.hypot(widths, grid_error))
        return Deferred.of(
            (float(median / shorter) * self.tick, float(median * longer) * self.tick)
        )

    def doubts(self) -> Doubts:
        return (*doubts.undetermined(self), *doubts.unfinished(self.whole))

    def checks(self) -> Checks:
        """Check one draw of the hidden moments; or if only undated cases have any, the dated."""
        if self._imputed:
            return self._imputed.checks
        if not self.split:
            return self.whole.checks()
        progress.checkpoint("checking the fit")
        per_tick, x = self.beliefs.grid.per_tick, self.x.copy()
        pool = Pool([problem.sample for problem in sampling.drawn(self.problems, self.beliefs)])
        x[OUTSIDE] /= per_tick
        hazard = Hazard(self.terms._replace(shape=KnownShape(InMoments(self.delay, per_tick))), x)
        data = checks.exposed(pool.table, pool.times(pool.first.ongoing), hazard)
        return checks.checks_of(data, hazard.kernel.median, self.tick / per_tick)

    def clock(self) -> Estimate:
        (problem,), per_tick = self.problems, self.beliefs.grid.per_tick
        n_dated = self.n_cases - len(problem.undated)
        of_times = self.log_likelihood - n_dated * math.log(self.tick / min(1, per_tick))
        progress.checkpoint("finding the infectors")
        found = clock.under(problem, self.beliefs, self.hazard, self.model, self.split)
        return replace(found, log_likelihood=of_times)

    def ages(self) -> Array:
        return np.asarray(self.problems[0].ticks[-1] + 1 - descent.mean_ticks(self.beliefs))
