"""The DP baseline and the likelihood clock of one cascade."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.estimate import Estimate
from ...core.types import Array
from ...models import StepModel
from .. import diagnose
from ..descent import infectors
from ..fastclock.sizes import expected_sizes
from ..problem import Problem
from . import search, turns
from .fit import StepFit
from .layout import order_to_times
from .scoring import Scoring
from .timeline import Timeline, Timelines

_FEWEST_SAMPLED_PER_STEP = 20  # on average, or the sample would leave many steps empty
_MOST_REFITS = 3  # a cap; the first refit is nearly always the last
_GAPS_SEARCHED = 15  # a sample's boundary is out by more so rarely that the search then widens


class Solution(NamedTuple):
    """The best clock under a model, which was either `given` or has a `fit`."""

    scoring: Scoring
    found: search.Found  # with the score of the order, whatever chose the clock
    given: StepModel | None = None
    fit: StepFit | None = None

    @property
    def model(self) -> StepModel:
        model = self.fit.model if self.fit else self.given
        assert model is not None
        return model


def for_fitting(problem: Problem) -> Problem:
    """Return the sample of a large cascade, unless it has so many steps that some would be lost."""
    if problem.sample is problem:
        return problem
    timeline = Timeline.of(problem.sample)
    enough = len(timeline.cases) >= _FEWEST_SAMPLED_PER_STEP * len(timeline.forced_cuts)
    return problem.sample if enough else problem


def check_exact(problem: Problem, exact: bool | None) -> None:
    if exact:
        search.check_exact(problem.cascade.n_observations - problem.opening, exact)


def in_steps(problem: Problem, cuts: Array, method: str, model: StepModel) -> Estimate:
    """Return a clock with what any step model says of it: expected sizes, and infectors."""
    rule = problem.rule(model)
    found = infectors.of_steps(problem, rule, cuts)
    expected = expected_sizes(problem, rule, cuts)
    return Estimate(problem.cascade, cuts, method, model, expected=expected, infectors=found)


def dp(problem: Problem, model: StepModel, exact: bool | None = None) -> Estimate:
    """Find the DP baseline's clock, which maximises only the first sum of equation (12)."""
    check_exact(problem, exact)
    problem = problem if problem.is_itemised else problem.under(model)
    scoring = Scoring.given(Timeline.of(problem), problem.rule(model), problem.arcs)
    found = search.best_clock(scoring._replace(failures=False), exact)
    estimate = in_steps(problem, found.cuts, "dp", model)
    return estimate.doubted(diagnose.structure([problem]), exact=found.exact)


def _by_times(
    scoring: Scoring, exact: bool | None, start: Array, ticks: Array, reach: float = math.inf
) -> search.Found:
    """Search from the cuts `start` with equation (21) added, but report the score without it."""
    found = search.best_clock(scoring._replace(ticks=ticks), exact, start, reach)
    return found._replace(score=found.score - order_to_times(scoring.timeline, found.cuts, ticks))


def under_model(
    scoring: Scoring, model: StepModel, exact: bool | None, ticks: Array | None = None
) -> Solution:
    """Find the best clock under a model that was given, and whose scoring is this one.

    With `ticks`, and on incomplete data, the times may choose another clock than the order would.
    """
    timeline, incomplete = (
        scoring.timeline,
        scoring.rule.p_reported < 1 or scoring.rule.unrecorded > 0,
    )
    scoring = scoring._replace(free_first_step=incomplete and timeline.groups is None)
    found = search.best_clock(scoring, exact)
    if incomplete and ticks is not None:
        timed = _by_times(scoring, exact, found.cuts, ticks)
        to_times = [order_to_times(timeline, clock.cuts, ticks) for clock in (found, timed)]
        loss = found.score - timed.score
        if turns.times_may_decide(loss, to_times[1] - to_times[0] - loss, incomplete):
            found = timed
    return Solution(scoring, found, given=model)


def settled(
    whole: Timelines, best: turns.Best, exact: bool | None, ticks: Array | None
) -> Solution:
    """Go from a fit, perhaps to a sample, to the best clock and model of the whole cascade.

    Parameters
    ----------
    best : Best
        The fit, with its clock.
    ticks : (n_observations,) array or None
        The times, which are scored too if they chose that clock.
    """
    # A sample has searched far and wide, and is out by only a few of the gaps between its cases.
    (timeline,), (fitted,) = whole.each, best.fit.data.each
    gap = timeline.size / max(1, len(fitted.cases))
    reach = math.inf if best.fit.data is whole else _GAPS_SEARCHED * gap

    def solve(fit: StepFit) -> Solution:
        scoring, (start,) = Scoring.under(timeline, fit.hazard, fit.ongoing), fit.clocks
        if fit.data is not whole:  # a sample may have missed the few from outside
            scoring = scoring.with_p_external(1 / (len(start) * timeline.population))
        if best.by_times and ticks is not None:
            return Solution(scoring, _by_times(scoring, exact, start, ticks, reach), fit=fit)
        return Solution(scoring, search.best_clock(scoring, exact, start, reach), fit=fit)

    fit, solution = best.fit, solve(best.fit)
    for _ in range(_MOST_REFITS):
        if fit.data is whole and np.array_equal(solution.found.cuts, fit.clocks[0]):
            break
        fit = StepFit(whole, [solution.found.cuts], fit.ongoing, fit.x)
        solution = solve(fit)
    return solution


def _matured(starts: Array) -> Array:
    """Return, by rank, 1 where all of a case's offspring have been seen, and otherwise NaN.

    `starts` has the first rank of each step, and the end. The last step is open, and nothing says
    how much of it has passed.
    """
    complete = np.arange(starts[-1]) < starts[max(0, len(starts) - 3)]
    return np.where(complete, 1, np.nan).astype(np.float32)


def likelihood_clock_of(problem: Problem, solution: Solution) -> Estimate:
    found, factors = (
        solution.found,
        solution.fit.hazard.factors if solution.fit else problem.factors,
    )
    if factors:
        problem = replace(problem, factors=factors)
    return replace(
        in_steps(problem, found.cuts, "likelihood", solution.model),
        log_likelihood=float(found.score),
        confidence=found.confidence(),
        exact=found.exact,
        matured=_matured(problem.cascade.bounds[found.cuts]) if problem.ongoing else None,
    )
