"""The DP baseline and the likelihood clock of one cascade."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.estimate import Estimate
from ...core.tracing import Origin
from ...core.types import Array
from ...models import StepModel
from ...models.rule import CheckedRule
from .. import diagnose, infectors
from ..exposure import Exposure
from ..fastclock.sizes import expected_sizes
from ..problem import Problem
from . import search, turns
from .fit import StepFit, scoring_at
from .layout import order_to_times
from .scoring import Scoring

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
    exposure = problem.sample.exposure
    enough = len(exposure.cases) >= _FEWEST_SAMPLED_PER_STEP * len(exposure.forced_cuts)
    return problem.sample if enough else problem


def given_or_fitted(problem: Problem, model: StepModel | None) -> StepModel:
    return model or turns.by_order([for_fitting(problem).exposure], ongoing=False).fit.model


def dp(problem: Problem, model: StepModel | None, exact: bool | None = None) -> Estimate:
    """Find the DP baseline's clock, which maximises only the first sum of equation (3)."""
    search.check_exact(problem, exact)
    model = given_or_fitted(problem, model)
    rule = problem.rule(model)
    found = search.best_clock(Scoring(problem.exposure, rule, failures=False), exact)
    return Estimate(
        problem.cascade,
        found.cuts,
        "dp",
        model,
        exact=found.exact,
        expected=expected_sizes(problem, rule, found.cuts),
        infectors=infectors.of_steps(problem.arcs, problem.cascade, rule, found.cuts),
    ).doubted(diagnose.structure([problem]))


def _by_times(
    scoring: Scoring, exact: bool | None, start: Array, ticks: Array, reach: float = math.inf
) -> search.Found:
    """Search from the cuts `start` with equation (20) added, but report the score without it."""
    found = search.best_clock(replace(scoring, ticks=ticks), exact, start, reach)
    return found._replace(score=found.score - order_to_times(scoring.exposure, found.cuts, ticks))


def under_model(
    exposure: Exposure,
    model: StepModel,
    rule: CheckedRule,
    ongoing: bool,
    exact: bool | None,
    ticks: Array | None = None,
) -> Solution:
    """Find the best clock under a model that was given, and whose `rule` is this one.

    With `ticks`, and on incomplete data, the times may choose another clock than the order would.
    """
    incomplete = rule.p_reported < 1 or rule.unrecorded > 0
    free_first_step = incomplete and exposure.groups is None
    scoring = Scoring(exposure, rule, ongoing=ongoing, free_first_step=free_first_step)
    found = search.best_clock(scoring, exact)
    if incomplete and ticks is not None:
        timed = _by_times(scoring, exact, found.cuts, ticks)
        to_times = [order_to_times(exposure, clock.cuts, ticks) for clock in (found, timed)]
        loss = found.score - timed.score
        if turns.times_may_decide(loss, to_times[1] - to_times[0] - loss, incomplete):
            found = timed
    return Solution(scoring, found, given=model)


def settled(
    exposure: Exposure, best: turns.Best, exact: bool | None, ticks: Array | None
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
    gap = exposure.size / max(1, len(best.fit.exposures[0].cases))
    reach = math.inf if best.fit.exposures[0] is exposure else _GAPS_SEARCHED * gap

    def solve(fit: StepFit) -> Solution:
        scoring, (start,) = scoring_at(exposure, fit.x, fit.ongoing), fit.clocks
        if fit.exposures[0] is not exposure:  # a sample may have missed the few from outside
            scoring = scoring.with_p_external(1 / (len(start) * exposure.population))
        if best.by_times and ticks is not None:
            return Solution(scoring, _by_times(scoring, exact, start, ticks, reach), fit=fit)
        return Solution(scoring, search.best_clock(scoring, exact, start, reach), fit=fit)

    fit, solution = best.fit, solve(best.fit)
    for _ in range(_MOST_REFITS):
        if fit.exposures[0] is exposure and np.array_equal(solution.found.cuts, fit.clocks[0]):
            break
        fit = StepFit([exposure], [solution.found.cuts], fit.ongoing, fit.x)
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
    model, found, rule = solution.model, solution.found, problem.rule(solution.model)
    is_inferred = problem.origins[: problem.cascade.size] == Origin.INFERRED
    return Estimate(
        problem.cascade,
        found.cuts,
        "likelihood",
        model,
        log_likelihood=float(found.score),
        confidence=found.confidence(),
        exact=found.exact,
        expected=expected_sizes(problem, rule, found.cuts),
        infectors=infectors.of_steps(problem.arcs, problem.cascade, rule, found.cuts, is_inferred),
        matured=_matured(problem.cascade.bounds[found.cuts]) if problem.ongoing else None,
    )
