"""Fit the delay model to one or more cascades, or take the parts of it that are given."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from ...core.checks import Checks
from ...core.effect import UNKNOWN, Ratio
from ...core.estimate import Estimate
from ...core.findings import Doubts, Verdict
from ...core.lazy import Deferred, cached_property
from ...core.types import Array, Distribution
from ...models import DelayCascade
from ...models.contacts import ContactModel
from ...models.delay import delay_as_given
from ...models.families import USUAL_FAMILY
from ...models.families.base import DelayFamily
from ...models.rule import IMPOSSIBLE
from ..checking import checks
from ..hazard.lags import Delay, FamilyDelay, KnownDelay, delay_of
from ..hazard.model import Hazard, Terms
from ..hazard.terms.base import EDGES, OUTSIDE, SPREAD
from ..hazard.terms.reporting import Reporting
from ..hazard.terms.shape import DelayShape, KnownShape, Shape
from ..hazard.terms.superspreading import LEAST_K, MOST_K, Superspreading
from ..likelihood import evidence, links, newton, selection
from ..likelihood.by_case import ByCase
from ..likelihood.full import Likelihood, Ratios, Shares
from ..likelihood.partial import PartialLikelihood
from ..likelihood.traced import TracedDelay
from ..problem import Pool, Problem
from ..thresholds import USUAL_SPREAD
from . import clock, doubts, futures, peaks
from .rivals import Rivals


class DelayFit:
    """The likeliest delay model of some cascades, which have one tick. This is a `Fit`.

    Here a tick is one moment, which leaves nothing hidden and the likelihood in closed form.
    """

    split = False
    _k_by_links: Ratio | None = None

    def __init__(
        self,
        problems: Sequence[Problem],
        given: ContactModel | None,
        asked: Distribution | None,
        near: DelayFit | None = None,
        is_closed: bool = False,
        pool: Pool | None = None,
        by_case: bool = False,
    ) -> None:
        """Find the peaks roughly. They are polished only when a figure is asked for.

        Parameters
        ----------
        given : ContactModel or None
            A DelayCascade leaves nothing to fit. An IndependentCascade leaves the delay and the
            rate from outside.
        asked : distribution, DelayFamily or None
            A known delay, or the family in which to fit one.
        near : DelayFit or None
            A fit to much the same data, which spares the search for where the peaks lie.
        is_closed : bool
            Whether to put every case down to an earlier one, as Wallinga and Teunis do.
        pool : Pool or None
            What is fitted. By default it is the sample of each of the `problems`.
        by_case : bool
            Whether to count the traced links and superspreading, which is far slower and needs
            `near`.
        """
        #: For a fit case by case, the delay by which to judge how mature the cases are.
        self._first_kernel = near.delay if by_case and near else None
        self.problems, self.given, self.tick = problems, given, problems[0].tick
        self.pool = pool or Pool([problem.sample for problem in problems])
        self.is_closed = is_closed or not problems[0].arcs.n_edges
        self.asked = delay_as_given(given) if isinstance(given, DelayCascade) else asked
        self.fits_delay = isinstance(self.asked, DelayFamily | None)
        self.family = self.asked if isinstance(self.asked, DelayFamily) else USUAL_FAMILY
        self.terms = self._terms()
        self.likelihood = self._likelihood(problems[0].ongoing)
        space = self.likelihood.space
        if isinstance(given, DelayCascade):
            rate = given.external_rate * self.tick or IMPOSSIBLE * space.scale[OUTSIDE]
            space = space.holding(OUTSIDE, rate)
            self._rough = [self.likelihood.maximise(space.low, space)]
        else:
            starts = (
                peaks.starts(self.likelihood, self.pool.longest) if near is None else near.summits
            )
            self._rough = peaks.rough(self.likelihood, starts)

    def _terms(self) -> Terms:
        shape: Shape = DelayShape(self.family, self.tick, self.pool.longest)
        if isinstance(self.given, DelayCascade):
            shape = KnownShape(delay_of(self.given, self.tick))
        elif not self.fits_delay:
            shape = KnownShape(KnownDelay.of(self.asked, self.tick))
        terms = self.pool.first.terms(shape, self.tick, self.given)
        if self.given is None and self.is_closed:
            outside = terms.outside._replace(rate=IMPOSSIBLE / self.pool.longest)
            return terms._replace(outside=outside, reporting=Reporting(0.0))
        return terms

    def _likelihood(self, ongoing: bool) -> Likelihood:
        times = self.pool.times(ongoing)
        if self._first_kernel is not None:
            return ByCase(self.terms, self.pool, times, self._first_kernel)
        kernel = self.terms.shape.kernel_at(np.ones(EDGES))
        collected = evidence.collect(self.pool.table, times, self.terms, kernel, self.pool.windows)
        return Likelihood(self.terms, collected)

    def refined(self) -> DelayFit:
        """Fit again case by case, if there are traced links or superspreading to allow for.

        Where nobody is seen to escape, or most links lack an edge, the arcs cannot show how
        infectious a case was. k is then that of the traced offspring.
        """
        problems, term = self.problems, self.problems[0].superspreading
        is_traced = any(len(problem.tracing.cases) for problem in problems)
        if term is None and (not is_traced or isinstance(self.given, DelayCascade)):
            return self
        k = None
        if term is not None and term.k is None and links.say_more_than_arcs(self.pool):
            k = links.dispersion(Pool(problems), self.delay) if is_traced else UNKNOWN
            held = Superspreading(MOST_K if k is UNKNOWN else min(max(k.ratio, LEAST_K), MOST_K))
            problems = [replace(problem, superspreading=held) for problem in problems]
        fit = DelayFit(problems, self.given, self.asked, self, self.is_closed, by_case=True)
        fit._k_by_links = k
        return fit

    def ratios(self) -> Ratios:
        found = self.likelihood.ratios(self.selected)
        k = self._k_by_links
        return found if k is None else found._replace(k=k, by_links=True)

    @cached_property
    def frailties(self) -> tuple[Array, Array] | None:
        """Under superspreading, z by row and by rank, in the table of the whole cascades."""
        likelihood = self.likelihood
        if self.terms.superspreading is None or not isinstance(likelihood, ByCase):
            return None
        if any(problem.share < 1 for problem in self.pool.problems):
            whole = Pool(self.problems)
            likelihood = ByCase(self.terms, whole, whole.times(whole.first.ongoing), self.delay)
        return likelihood.frailties(self.x)

    @property
    def verdict(self) -> Verdict:
        return "coarse" if self.split else "overlapping"

    @property
    def n_cases(self) -> float:
        return self.likelihood.evidence.n_cases

    @cached_property
    def peaks(self) -> list[newton.Peak]:
        """The peaks that could be the highest, polished, with the highest first."""
        least = self._rough[0].value - selection.beyond_doubt(self.n_cases)
        near = peaks.distinct([peak for peak in self._rough if peak.value >= least])
        polished = [self.likelihood.maximise(peak.x, peak.space) for peak in near]
        return sorted(polished, key=lambda peak: -peak.value)

    @property
    def summits(self) -> list[Array]:
        """Where the `peaks` are, with those that coincide given once."""
        return [peak.x for peak in peaks.distinct(self.peaks)]

    @cached_property
    def selected(self) -> selection.Selected:
        kept = selection.simplest(self.likelihood.maximise, self.peaks[0], self.n_cases)
        return self.likelihood.measured(kept)

    @property
    def x(self) -> Array:
        return self.selected.peak.x

    @cached_property
    def hazard(self) -> Hazard:
        return Hazard(self.terms, self.x)

    @cached_property
    def delay(self) -> Delay:
        return cast(Delay, self.hazard.kernel)

    @cached_property
    def shares(self) -> Shares:
        return self.likelihood.shares(self.x)

    @property
    def penalty(self) -> float:
        """BIC's penalty for a delay's two parameters."""
        return math.log(self.n_cases + 1)

    @cached_property
    def rivals(self) -> Rivals:
        spread = max(float(self.x[SPREAD]), USUAL_SPREAD)
        return Rivals.around(
            FamilyDelay(self.family, self.delay.median, spread), self.pool, self.hazard
        )

    @cached_property
    def partial(self) -> PartialLikelihood:
        return self.rivals.under(self.delay, within_ticks=self.split)

    def partials(self) -> Iterator[PartialLikelihood]:
        """Yield its own, and then those of a search for the delay with the greatest gain."""
        yield self.partial
        if self.fits_delay:
            yield from self.rivals.search()

    def evidence(self) -> Iterator[tuple[PartialLikelihood, float]]:
        return ((own, self.penalty) for own in self.partials())

    @cached_property
    def log_likelihood(self) -> float:
        """The log-likelihood of the ticks of the vertices sampled, without the prior."""
        return self.likelihood.value(self.x)

    @property
    def rough_score(self) -> float:
        """An approximation to `score`, from the highest peak before it is polished."""
        return self._rough[0].value - self.penalty

    @property
    def score(self) -> float:
        """The log-likelihood, less the penalties for the delay and for any incomplete data."""
        return self.log_likelihood - self.penalty - self.selected.penalty

    def interval(self, place: int) -> tuple[float, float]:
        """Return the 95% interval of the parameter at some place in `x`."""
        return self.selected.interval(self.likelihood.maximise, place)

    @cached_property
    def median_interval(self) -> Deferred[tuple[float, float]]:
        """The 95% interval, in the unit of the times."""
        found = self.likelihood, self.selected.peak, self.peaks
        return Deferred(partial(peaks.median_interval, *found, self.tick))

    @cached_property
    def model(self) -> DelayCascade:
        if isinstance(self.given, DelayCascade):
            return self.given
        fields: dict[str, Any] = {"delay": self.asked, "tick": self.tick}
        if self.given is not None:
            shared = "p_edge", "p_reported", "r_unrecorded", "p_by_kind", "kinds"
            fields |= {name: getattr(self.given, name) for name in shared}
        if self.fits_delay:
            fields["delay_interval"] = self.median_interval
        return DelayCascade(**fields | self._fields())

    def _fields(self) -> dict[str, Any]:
        return self.likelihood.fields(self.selected)

    def checks(self) -> Checks:
        pool = self.pool
        data = checks.exposed(pool.table, pool.times(pool.first.ongoing), self.hazard, pool.windows)
        if self.frailties is not None:
            by_sender = self.frailties[1][self.pool.table.senders]
            data = data._replace(multipliers=data.multipliers * by_sender)
        return checks.checks_of(data, self.delay.median, self.tick)

    def gain_if_ongoing(self) -> float:
        """Return what the score gains if the cascades are taken not to have ended."""
        going, full = self._likelihood(ongoing=True), self.peaks[0]
        peak = going.maximise(full.x, full.space, newton.ROUGHLY)
        return selection.simplest(going.maximise, peak, self.n_cases).score - self.selected.score

    def doubts(self) -> Doubts:
        return (*doubts.undetermined(self), *doubts.unfinished(self))

    def is_refuted_by(self, traced: TracedDelay) -> bool:
        """Links along arcs are in its likelihood, which allows for the quickest winning."""
        if isinstance(self.likelihood, ByCase) and not links.say_more_than_arcs(self.pool):
            return False
        return traced.can_be_fitted and traced.contradicts(self.delay)

    def with_true_sources(self) -> DelayFit:
        """Take as sources only the cases that came too soon to be the first one's offspring.

        Where routes are unrecorded, lacking an earlier neighbour does not make a case a source.
        """

        def shortened(problem: Problem) -> Problem:
            if problem.n_sources is not None or problem.opening == 1 or problem.in_households:
                return problem
            if not self.n_cases and self.given is None and not problem.arcs.n_edges:
                return replace(problem, n_sources=1)
            soon = int(np.searchsorted(problem.ticks, self.delay.median / 2))
            if not self.hazard.unrecorded or soon >= problem.opening:
                return problem
            return replace(problem, n_sources=int(problem.cascade.bounds[soon]))

        problems = list(map(shortened, self.problems))
        if all(new is old for new, old in zip(problems, self.problems, strict=True)):
            return self
        near = self if len(problems) > 1 else None  # a few sources change little in a pool
        return DelayFit(problems, self.given, self.asked, near, self.is_closed)

    def clock(self) -> Estimate:
        of_times = self.log_likelihood - self.n_cases * math.log(self.tick)
        by_row = self.frailties[0] if self.frailties else None
        return clock.under(
            self.problems[0], self.hazard, self.model, of_times / self.pool.first.share, by_row
        )

    def ages(self) -> Array:
        """Return, by rank, the ticks from each infection to the end of the record."""
        (problem,) = self.problems
        return problem.cascade.per_event(problem.ticks[-1] - problem.ticks + 0.5)

    def waits(self, wanted: int, count: int, rng: np.random.Generator) -> Array:
        drawn = [Hazard(self.terms, x) for x in newton.draws(self.selected.peak, count, rng)]
        return futures.waits(self.problems[0], self.ages(), drawn, wanted, rng)
